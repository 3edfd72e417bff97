"""A changed fuel price on the page, from the slider to the new design, against `pvopt solve` in a shell."""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from support.browser import chromium, serving

from pvopt.web.server import Server

PRICES = (0.6, 1.8, 0.9, 2.4, 1.5)
MOVE = """async (price) => {
  const slider = document.querySelector("[aria-label='Fuel price, slider']"), start = performance.now();
  slider.value = price;
  for (const name of ["input", "change"]) slider.dispatchEvent(new Event(name));
  do await new Promise((resume) => setTimeout(resume, 5));
  while (document.querySelector("#answer.stale"));
  return (performance.now() - start) / 1000;
}"""


def page_s(server: Server, case: str) -> list[float]:
    with chromium() as browser:
        page, found = browser.new_page(), []
        page.goto(f"{server.address}#case={case}&step=answer")
        for price in PRICES:
            page.get_by_text("Done.").wait_for(timeout=120_000)
            found.append(page.evaluate(MOVE, price))
    return found


def shell_s(case: Path, price: float) -> float:
    start = time.perf_counter()
    command = [
        Path(sys.executable).with_name("pvopt"),
        "solve",
        case,
        "--set",
        f"economics.fuel_price={price}",
    ]
    subprocess.run(command, cwd=case.parent, check=True, capture_output=True)
    return time.perf_counter() - start


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        with serving(Path(folder)) as server:
            on_page = page_s(server, case := server.cases.create(example="house"))
        in_shell = [shell_s(Path(folder, case), price) for price in PRICES]
    for price, page, shell in zip(PRICES, on_page, in_shell, strict=True):
        print(f"fuel at {price}: page {page:.2f} s, shell {shell:.2f} s, ratio {page / shell:.2f}")
    print(f"median ratio {statistics.median(a / b for a, b in zip(on_page, in_shell, strict=True)):.2f}")


if __name__ == "__main__":
    main()
