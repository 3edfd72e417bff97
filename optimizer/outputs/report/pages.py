"""A run's page, by the command that made it."""

import re
from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup, escape

from pvopt.errors import Fault, InputError
from pvopt.models.result import Run
from pvopt.models.sources import UNIT_SOURCES
from pvopt.outputs.document import (
    RESULT_FILE,
    design_words,
    money_words,
    sweep_tables,
    sweep_views,
    tables,
    words,
)
from pvopt.outputs.document import comparison as compared
from pvopt.outputs.document.design_words import proof_lines
from pvopt.outputs.document.minigrid import financing_table
from pvopt.outputs.report import answer, cautions, charts, comparison, hours, sweep
from pvopt.outputs.report.assumptions import assumptions
from pvopt.outputs.report.diagram import Diagram
from pvopt.outputs.report.saved import read_hours

COMMANDS = ("solve", "evaluate", "compare", "sweep")
AMOUNT = re.compile(r"\b\d[\d,.]* (?:%|×|m²|mm²|(?:kWh|kWp|kW|kg|W|V|A|L|h|m|[A-Z]{3})\b)")


def page(folder: Path, run: Any) -> str:
    command = run["command"]
    if command not in COMMANDS:
        remedy = f"Reports are made for {', '.join(COMMANDS)}."
        raise InputError(Fault(str(folder / RESULT_FILE), f'A "{command}" run has no report.', remedy))
    if command == "compare":
        return _render("compare.html", run, comparison=comparison, compared=compared)
    if command == "sweep":
        return _render("sweep.html", run, views=sweep_views, sweep=sweep, sweep_tables=sweep_tables)
    if run["design"] is None:
        return _render("no_design.html", run)
    return _design_page(folder, run)


def _design_page(folder: Path, run: Run) -> str:
    every_year = read_hours(folder, run)
    chosen = hours.hardest_year(every_year)
    year = {key: series[chosen] for key, series in every_year.items()}
    charted = {"weeks": hours.weeks(run["design"], year), "year_map": hours.year_map(run["design"], year)}
    weather_year = run["inputs"]["weather_years"][chosen]
    return _render("design.html", run, diagram=Diagram(run), weather_year=weather_year, **charted)


def _render(template: str, run: Run, **values: Any) -> str:
    return environment().get_template(template).render(run=run, assumptions=assumptions(run), **values)


@cache
def environment() -> Environment:
    found = Environment(
        loader=FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    found.globals.update(words=words, answer=answer, charts=charts, tables=tables, proof_lines=proof_lines)
    found.globals.update(
        cautions=cautions,
        design_words=design_words,
        money_words=money_words,
        financing_table=financing_table,
        source_symbols={kind.flow: kind.symbol for kind in UNIT_SOURCES},
    )
    found.filters.update(number=words.number, money=words.money, percent=words.percent)
    found.filters.update(unbroken=_unbroken, minus=_minus)
    return found


def _unbroken(text: str) -> Markup:
    """Keep a number on the line of its unit, without changing a character of the text."""
    return Markup(AMOUNT.sub(r'<span class="amount">\g<0></span>', str(escape(text))))


def _minus(figure: str) -> str:
    return re.sub(r"^-(?=\d)", "−", figure)
