"""The manual's commands and code run as shown, its links lead somewhere, and it names every key."""

import re
import runpy
import shlex
import tomllib
from pathlib import Path

import pytest
from click.testing import CliRunner

import pvopt
from pvopt.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"(?:as `([^`]+)`:\n\n)?```(\w+)\n(.*?)```", re.DOTALL)
FOLLOWED = ["README.md", "docs/start/install.md", "docs/start/tutorial.md", "docs/reference/python.md"]
FOLLOWED += [f"docs/guides/{page.name}" for page in sorted((ROOT / "docs/guides").glob("*.md"))]


def run_as_shown(line):
    """Returns what the command printed. A comment after it may give an exit status other than 0."""
    words, status = shlex.split(line, comments=True)[1:], re.search(r"# exits with status (\d)", line)
    words += ["-h"] * (words[0] == "serve")  # it would not end; tests/web drives the page
    result = CliRunner().invoke(main, words, catch_exceptions=False)
    assert result.exit_code == (int(status[1]) if status else 0), f"{line}\n{result.output}"
    return result.output


def assert_printed(shown, printed):
    """Line by line, whatever the spacing. "..." stands for lines that are left out."""
    for line in shown.splitlines():
        assert line == "..." or " ".join(line.split()) in " ".join(printed.split()), f"{line}\n{printed}"


@pytest.mark.long
@pytest.mark.parametrize("page", FOLLOWED)
def test_the_page_can_be_followed_and_prints_what_it_shows(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    printed = ""
    for name, language, text in BLOCK.findall((ROOT / page).read_text(encoding="utf-8")):
        if name:
            Path(name).write_text(text, encoding="utf-8")
        elif language == "python":
            exec(text, {})
        elif language == "sh":
            printed = "".join(run_as_shown(line) for line in text.splitlines() if line.startswith("pvopt "))
        elif language == "text":
            assert_printed(text, printed)
    assert list(tmp_path.rglob("result.json"))


def test_the_readme_shows_what_make_demo_prints(tmp_path):
    demo = re.search(r"/pvopt solve (\S+)", (ROOT / "Makefile").read_text())[1]
    blocks = BLOCK.findall(PAGES[0].read_text(encoding="utf-8"))
    printed = run_as_shown(shlex.join(["pvopt", "solve", str(ROOT / demo), "--out", str(tmp_path)]))
    assert_printed(next(text for _, language, text in blocks if language == "text"), printed)


def test_the_former_prices_can_be_pasted_into_a_case():
    ((_, _, text),) = BLOCK.findall((ROOT / "docs/upgrading.md").read_text(encoding="utf-8"))
    prices = tomllib.loads(text)["catalogue"]["products"]
    case = pvopt.load_case(ROOT / "runs/village", {"catalogue.products": prices})
    assert next(each.price for each in case.catalogue.modules if each.name == "Mono 550W") == 132


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings]


def test_the_tables_of_keys_and_columns_are_those_that_the_schema_gives():
    script = runpy.run_path(str(ROOT / "scripts/make_reference.py"))
    stale = [page.name for page, text in script["pages"]() if text != page.read_text(encoding="utf-8")]
    assert not stale, "Run python scripts/make_reference.py."
    assert script["missing_keys"]() == []


def test_every_public_name_is_in_the_manual():
    words = re.findall(r"\w+", (ROOT / "docs/reference/python.md").read_text(encoding="utf-8"))
    assert set(pvopt.__all__) <= set(words)
