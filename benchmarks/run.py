"""Run the benchmarks named on the command line, or all of them, on one thread each."""

import os
import subprocess
import sys
from pathlib import Path

NAMES = (
    "peers",
    "scaling",
    "synthetic_year",
    "estimate",
    "proof",
    "audit",
    "savings",
    "sweep",
    "report_time",
    "readers",
    "app",
)
ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "POLARS_MAX_THREADS"), "1"
)


def main() -> None:
    for name in sys.argv[1:] or NAMES:
        if name not in NAMES:
            sys.exit(f"The benchmarks are {', '.join(NAMES)}.")
        print(f"\n== {name}", flush=True)
        subprocess.run(
            [sys.executable, Path(__file__).with_name(f"{name}.py")], env=os.environ | ONE_THREAD, check=True
        )


if __name__ == "__main__":
    main()
