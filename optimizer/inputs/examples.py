"""The example cases that ship with pvopt."""

import os
import tomllib
from pathlib import Path

from pvopt import runs
from pvopt.errors import Fault, InputError, did_you_mean
from pvopt.inputs.case_text import rewritten
from pvopt.inputs.places.towns import Town, find_town, has_american_supply
from pvopt.inputs.tables.writing import whole
from pvopt.inputs.weather.keys import LOCATION_KEYS, WEATHER_KEYS

DEFAULT_EXAMPLE = "house"


def examples() -> dict[str, Path]:
    return {case.parent.name: case.parent for case in sorted(Path(runs.__file__).parent.glob("*/case.toml"))}


def init(
    folder: str | os.PathLike[str] = ".", example: str = DEFAULT_EXAMPLE, place: str | None = None
) -> Path:
    """Write an example's files into a folder, and return the path of its case. Nothing is overwritten.

    With `place`, the example is moved to that town.
    """
    known, folder = examples(), Path(folder)
    if example not in known:
        remedy = f"{did_you_mean(example, known)} The examples are {', '.join(known)}.".strip()
        raise InputError(Fault("--example", f'There is no example named "{example}".', remedy))
    town = None if place is None else find_town(place, "--place")
    files = [file for file in sorted(known[example].iterdir()) if file.suffix in (".toml", ".csv")]
    if taken := [folder / file.name for file in files if os.path.lexists(folder / file.name)]:
        raise InputError(
            *(Fault(str(path), "This file already exists.", "Name another folder.") for path in taken)
        )
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for file in files:
            with whole(folder / file.name) as draft:
                is_case = file.suffix == ".toml"
                draft.write_bytes(_moved(file, example, town) if town and is_case else file.read_bytes())
    except OSError as error:
        raise InputError(
            Fault(str(folder), f"The folder cannot be written: {error.strerror}.", "Name another folder.")
        ) from None
    return folder / "case.toml"


def _moved(file: Path, example: str, town: Town) -> bytes:
    """With the town in the place of its own site, and with the supply that the town has."""
    case = tomllib.loads(text := file.read_text("utf-8"))
    site = {key: value for key, value in case["site"].items() if key not in (*WEATHER_KEYS, *LOCATION_KEYS)}
    if not site.get("roof"):  # a rack's tilt suited the old latitude
        site.pop("tilt_deg", None)
    case |= {"name": f"{example.capitalize()} in {town.name}", "site": {"place": town.label} | site}
    system, american = case.get("system", {}), has_american_supply(town.label)
    if american != (system.get("wiring") == "nec"):
        system = {key: value for key, value in system.items() if key not in ("ac_voltage_v", "phases")}
        case["system"] = system | {"wiring": "nec" if american else "iec"}
    return rewritten(text, case).encode()
