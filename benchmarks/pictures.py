"""Make the manual's pictures: `python benchmarks/pictures.py`."""

import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[1]
sys.path.insert(0, str(ROOT / "tests"))

from support.browser import chromium, serving  # noqa: E402

from pvopt.web.server import Server  # noqa: E402

PICTURES = ROOT / "docs" / "pictures"


def photograph(server: Server) -> None:
    with chromium() as browser:
        page = browser.new_page(viewport={"width": 940, "height": 1000})
        page.set_default_timeout(120_000)
        page.goto(f"{server.address}#case={server.cases.create(example='house')}&step=answer")
        page.get_by_text("Done.").wait_for()
        report = (server.folder.runs()[0] / "report.html").read_text("utf-8")
        page.locator('[name="requirements.autonomy_days"]').fill("0.5")
        page.locator("#changes").wait_for()
        page.get_by_text("Done.").wait_for()
        page.screenshot(path=PICTURES / "app.png")
        page = browser.new_page(viewport={"width": 940, "height": 1330})
        page.set_content(report)
        page.screenshot(path=PICTURES / "report.png")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, serving(Path(folder)) as server:
        photograph(server)


if __name__ == "__main__":
    main()
