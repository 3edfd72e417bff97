"""The manual's commands and code run as shown, its links lead somewhere, and it names every key."""

import re
import shlex
from pathlib import Path

import pytest
from click.testing import CliRunner

import pvopt
from pvopt.cli import main
from pvopt.models import settings

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"(?:as `([^`]+)`:\n\n)?```(\w+)\n(.*?)```", re.DOTALL)
QUICKLY = [
    "--gap",
    "0.05",
    "--set",
    "pin.module=Mono 450W",
    "--set",
    "pin.mount=Fixed rack",
    "--set",
    "pin.tilt_deg=30",
]


@pytest.mark.parametrize("page", ["README.md", "docs/start/tutorial.md", "docs/reference/python.md"])
@pytest.mark.long
def test_the_page_can_be_followed(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    steps = 0
    for name, language, text in BLOCK.findall((ROOT / page).read_text(encoding="utf-8")):
        if name:
            Path(name).write_text(text, encoding="utf-8")
        elif language == "python":
            exec(text, {})
        elif language == "sh":
            for line in (line for line in text.splitlines() if line.startswith("pvopt ")):
                words = shlex.split(line, comments=True)[1:]
                words += {
                    "solve": QUICKLY,
                    "compare": QUICKLY,
                    "sweep": [*QUICKLY, "-j", "1"],
                    "serve": ["-h"],
                }.get(words[0], [])
                result = CliRunner().invoke(main, words, catch_exceptions=False)
                assert result.exit_code == 0, f"{line}\n{result.output}"
        steps += language in ("python", "sh")
    assert steps
    assert list(tmp_path.rglob("result.json"))


def test_the_readme_shows_what_make_demo_prints(tmp_path):
    demo = re.search(r"/pvopt (solve \S+)", (ROOT / "Makefile").read_text())[1].split()
    printed = (
        CliRunner().invoke(main, [demo[0], str(ROOT / demo[1]), "--no-report", "--out", str(tmp_path)]).stdout
    )
    shown = next(
        text
        for _, language, text in BLOCK.findall(PAGES[0].read_text(encoding="utf-8"))
        if language == "text"
    )
    design, _, proof = shown.partition("Optimal")
    for line in design.splitlines():
        assert line == "..." or line in printed.splitlines()
    assert " ".join(proof.partition("That figure")[2].split()) in " ".join(printed.split())


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings]


def test_every_key_and_public_name_is_in_the_manual():
    words = set(re.findall(r"\w+", " ".join(page.read_text(encoding="utf-8") for page in PAGES)))
    tables = (
        settings.Settings,
        settings.Site,
        settings.LoadSettings,
        settings.Requirements,
        settings.Economics,
    )
    tables += (settings.Grid, settings.System, settings.CatalogueSettings, settings.DesignSettings)
    tables += (
        settings.GridSettings,
        settings.WindSettings,
        settings.QuoteSettings,
        settings.Minigrid,
        settings.Loan,
    )
    assert {key for table in tables for key in table.model_fields} <= words
    assert set(pvopt.__all__) <= set(
        re.findall(r"\w+", (ROOT / "docs/reference/python.md").read_text(encoding="utf-8"))
    )
