"""Write the manual's tables of keys and columns from the schema: python scripts/make_reference.py

A page asks for a table with `<!-- keys: Site -->`, or `<!-- keys: Site place..seed -->` for some of the keys,
and `<!-- end -->`. A key's meaning is the docstring under its field. Where the field's own default does not
tell the whole story, the docstring ends with "Default: ...".
"""

import ast
import inspect
import json
import re
import sys
from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel

from pvopt.models.equipment.products import KINDS, Product
from pvopt.models.quote_settings import Extra
from pvopt.models.settings import DesignSettings, Settings

DOCS = Path(__file__).parents[1] / "docs"
TABLE = re.compile(r"(<!-- keys: (\w+) ?(?:(\w+)\.\.(\w+))? -->\n).*?(<!-- end -->)", re.DOTALL)
NO_LIMIT = 1e15  # a bound so large only guards against overflow
WORDS = {"boolean": "`true`, `false`", "string": "text", "object": "table", "number": "number"}
Model = type[BaseModel]


def tables_in(annotation: Any) -> Iterator[Model]:
    """The models that a field holds. The rows of a quotation's extras are described in words."""
    if inspect.isclass(annotation) and issubclass(annotation, BaseModel) and annotation is not Extra:
        yield annotation
    for argument in get_args(annotation):
        yield from tables_in(argument)


def with_inner_tables(model: Model) -> Iterator[Model]:
    yield model
    for field in model.model_fields.values():
        for table in tables_in(field.annotation):
            yield from with_inner_tables(table)


MODELS = {model.__name__: model for model in (*with_inner_tables(Settings), Product, *KINDS.values())}


@cache
def docstrings(model: Model) -> dict[str, str]:
    """By field, with those that the model inherits."""
    found = {}
    for each in (each for each in reversed(model.__mro__) if each.__module__.startswith("pvopt")):
        (definition,) = ast.parse(inspect.getsource(each)).body
        for field, below in pairwise(definition.body):
            if isinstance(field, ast.AnnAssign) and isinstance(below, ast.Expr):
                found[ast.unparse(field.target)] = " ".join(ast.literal_eval(below.value).split())
    return found


def keys_of(model: Model) -> list[str]:
    """Its own keys come first. A table within it has a section of its own, and shared columns stand once."""
    fields = model.model_fields
    keys = [key for key in fields if key in docstrings(model) or not any(tables_in(fields[key].annotation))]
    if model in KINDS.values():
        keys = [key for key in keys if key not in Product.model_fields] + ["life_years"] * (
            "life_years" in model.__annotations__
        )
    return sorted(keys, key=lambda key: key not in model.__annotations__)


def number(value: float) -> str:
    return f"{value:,.10f}".rstrip("0").rstrip(".").replace("-", "−")


def bounds(schema: dict[str, Any]) -> str:
    """Such as "0 to 1", "1 or more" or "above 0"."""
    least, above = schema.get("minimum"), schema.get("exclusiveMinimum")
    most, below = schema.get("maximum", NO_LIMIT), schema.get("exclusiveMaximum")
    top = f"under {number(below)}" if below is not None else number(most) if most < NO_LIMIT else ""
    if least is not None:
        return f"{number(least)} to {top}" if top else f"{number(least)} or more"
    if above is not None:
        return f"above {number(above)}" + f", up to {top}" * bool(top)
    return ""


def values(schema: dict[str, Any]) -> str:
    """What a JSON schema allows, in words."""
    if "anyOf" in schema:
        return "; or ".join(
            dict.fromkeys(values(each) for each in schema["anyOf"] if each != {"type": "null"})
        )
    if "enum" in schema:
        return ", ".join(f"`{each}`" for each in schema["enum"])
    kind = schema.get("type", "object")
    if kind == "array":
        count = schema.get("minItems")
        return f"list of {count}" if count and count == schema.get("maxItems") else "list"
    if kind == "integer":
        return ", ".join(filter(None, ["whole number", bounds(schema)]))
    return (kind == "number" and bounds(schema)) or WORDS[kind]


def default(model: Model, key: str) -> str:
    field = model.model_fields[key]
    if field.is_required():
        return "required"
    value = field.get_default(call_default_factory=True)
    if value is None or value in ("", (), {}):
        return ""
    if isinstance(value, float | int) and not isinstance(value, bool):
        return number(value)
    return f"`{value if isinstance(value, str) else json.dumps(value)}`"


def row(model: Model, key: str, schema: dict[str, Any]) -> dict[str, str]:
    meaning, _, stated = docstrings(model)[key].partition(" Default: ")
    usual = stated.removesuffix(".") or default(model, key)
    cells = {"Column" if issubclass(model, Product) else "Key": f"`{key}`", "Meaning": meaning}
    return cells | {"Takes": values(schema)} | ({} if model is DesignSettings else {"Default": usual})


def shown_keys(match: re.Match[str]) -> list[str]:
    keys, first, last = keys_of(MODELS[match[2]]), match[3], match[4]
    return keys[keys.index(first) : keys.index(last) + 1] if first else keys


def table(match: re.Match[str]) -> str:
    model = MODELS[match[2]]
    schemas = model.model_json_schema()["properties"]
    rows = [row(model, key, schemas[key]) for key in shown_keys(match)]
    lines = [list(rows[0]), ["---"] * len(rows[0]), *(each.values() for each in rows)]
    return match[1] + "".join(f"| {' | '.join(cells)} |\n" for cells in lines) + match[5]


def pages() -> Iterator[tuple[Path, str]]:
    """Each page of the manual, and the text that it should have."""
    for page in sorted(DOCS.rglob("*.md")):
        yield page, TABLE.sub(table, page.read_text("utf-8"))


def missing_keys() -> list[str]:
    """Those that no page has in a table."""
    matches = [match for _, text in pages() for match in TABLE.finditer(text)]
    shown = {(match[2], key) for match in matches for key in shown_keys(match)}
    return [
        f"{name}.{key}" for name, each in MODELS.items() for key in keys_of(each) if (name, key) not in shown
    ]


if __name__ == "__main__":
    for page, text in pages():
        if text != page.read_text("utf-8"):
            page.write_text(text, "utf-8", newline="\n")
            print(f"Wrote {page.relative_to(DOCS.parent)}.")
    if missing := missing_keys():
        sys.exit(f"No page has a table with these keys: {', '.join(missing)}.")
