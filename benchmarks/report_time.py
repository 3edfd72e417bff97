"""What the report adds to the house's whole-process time. Run: python benchmarks/report_time.py"""

import statistics
import subprocess
import sys
import tempfile
import time
from importlib.resources import files

PAIRS = 7
TARGET = 1.5


def solve_seconds(*flags: str) -> float:
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-m", "pvopt", "solve", str(files("pvopt.runs") / "house"), "--out", out]
        started = time.perf_counter()
        subprocess.run([*command, *flags], check=True, capture_output=True)
        return time.perf_counter() - started


def main() -> None:
    solve_seconds()  # fills the compiled-code cache
    # In turn, so that a busy spell on the machine falls on both.
    pairs = [(solve_seconds("--no-report"), solve_seconds()) for _ in range(PAIRS)]
    without, with_report = map(statistics.median, zip(*pairs, strict=True))
    print(f"pvopt solve on the house, whole process, median of {PAIRS}")
    print(f"  with --no-report          {without:.2f} s")
    print(f"  with report and workbook  {with_report:.2f} s")
    print(f"  ratio                     {with_report / without:.2f} (the target is at most {TARGET})")


if __name__ == "__main__":
    main()
