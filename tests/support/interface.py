"""The public interface as plain data. To record a release's: python tests/support/interface.py > FILE.json"""

import inspect
import json
import tempfile
from pathlib import Path

import click

import pvopt
from pvopt.cli import main
from pvopt.web.app import create_app
from pvopt.web.cases import Cases
from pvopt.web.folder import Folder


def commands(command=main, words="pvopt"):
    """Each command's flags, and its arguments in order."""
    options = [each for each in command.params if isinstance(each, click.Option)]
    found = {
        words: {
            "flags": sorted(flag for each in options for flag in (*each.opts, *each.secondary_opts)),
            "arguments": [each.name for each in command.params if each not in options],
        }
    }
    for name, inner in getattr(command, "commands", {}).items():
        found |= commands(inner, f"{words} {name}")
    return found


def parameters(function):
    return [
        {"name": each.name, "kind": each.kind.name, "default": _default(each)}
        for each in inspect.signature(function).parameters.values()
    ]


def _default(parameter):
    return None if parameter.default is parameter.empty else repr(parameter.default)


def api():
    """The public routes with their replies, and the keys of each table of the case that they take."""
    with tempfile.TemporaryDirectory() as folder:
        schema = create_app(Cases(Folder(Path(folder))), None, 0).openapi()
    return {
        "routes": {
            f"{method.upper()} {path}": sorted(about["responses"])
            for path, methods in schema["paths"].items()
            for method, about in methods.items()
        },
        "case_keys": sorted(
            _keys(schema["components"]["schemas"]["Settings"], schema["components"]["schemas"])
        ),
    }


def _keys(table, schemas, path=""):
    """Dotted, so that they do not depend on the names of the classes."""
    if "$ref" in table:
        table = schemas[table["$ref"].rpartition("/")[2]]
    for key, inner in table.get("properties", {}).items():
        yield path + key
        yield from _keys(inner, schemas, f"{path}{key}.")
    for inner in (*table.get("anyOf", ()), table.get("items"), table.get("additionalProperties")):
        if isinstance(inner, dict):
            yield from _keys(inner, schemas, path)


def interface():
    public = {name: getattr(pvopt, name) for name in pvopt.__all__}
    public |= {f"Result.{name}": getattr(pvopt.Result, name) for name in ("hourly", "save", "to_dict")}
    return {
        "commands": commands(),
        "classes": [name for name, each in public.items() if inspect.isclass(each)],
        "functions": {name: parameters(each) for name, each in public.items() if inspect.isfunction(each)},
        "products": {kind: [row["name"] for row in rows] for kind, rows in pvopt.list_catalogue().items()},
    } | api()


if __name__ == "__main__":
    print(json.dumps(interface(), ensure_ascii=False))
