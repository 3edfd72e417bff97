"""A run's page, by the command that made it."""

from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from pvopt.outputs import words
from pvopt.outputs.words import Document


def page(folder: Path, document: Document) -> str:
    loader = FileSystemLoader(Path(__file__).with_name("templates"))
    environment = Environment(loader=loader, autoescape=True, undefined=StrictUndefined)
    return environment.get_template("base.html").render(run=document, words=words)
