"""Start-up and the report in the house's whole-process time: python benchmarks/report_time.py"""

import json
import statistics
import subprocess
import sys
import tempfile
import time
from importlib.resources import files
from pathlib import Path

PAIRS = 7
TARGET = 1.5


def solve_seconds(*flags: str) -> tuple[float, float]:
    """Of the whole process, and of the solve within it."""
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-m", "pvopt", "solve", str(files("pvopt.runs") / "house"), "--out", out]
        started = time.perf_counter()
        subprocess.run([*command, *flags], check=True, capture_output=True)
        whole_s = time.perf_counter() - started
        return whole_s, json.loads(next(Path(out).rglob("result.json")).read_text())["seconds"]


def main() -> None:
    solve_seconds()  # fills the compiled-code cache
    # In turn, so that a busy spell on the machine falls on both.
    pairs = [(solve_seconds("--no-report"), solve_seconds()) for _ in range(PAIRS)]
    without, with_report = (
        statistics.median(whole for whole, _ in runs) for runs in zip(*pairs, strict=True)
    )
    outside = statistics.median(1 - solve / whole for _, (whole, solve) in pairs)
    print(f"pvopt solve on the house, whole process, median of {PAIRS}")
    print(f"  with --no-report          {without:.2f} s")
    print(f"  with report and workbook  {with_report:.2f} s, of which {outside:.0%} is outside the solve")
    print(f"  ratio                     {with_report / without:.2f} (the target is at most {TARGET})")


if __name__ == "__main__":
    main()
