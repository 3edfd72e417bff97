"""The cable and the tilts that a design's keys stand for."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace

from pvopt.models.case import Case
from pvopt.models.equipment.cables import MAX_PARALLEL, Run, Wire
from pvopt.models.equipment.products import Cable, Mount, named
from pvopt.models.records import DesignError
from pvopt.models.settings import DesignSettings, RunName
from pvopt.models.sun.site import Orientation


def split_wire(text: str) -> tuple[int, str]:
    """ "2 x Cu 70 mm2" is two of that cable side by side."""
    found = re.fullmatch(r"([1-9]\d{0,2}) ?[x×] (.+)", text)
    return (int(found[1]), found[2]) if found else (1, text)


def named_wire(cables: Sequence[Cable], text: str) -> Wire:
    parallel, name = (1, text) if any(cable.name == text for cable in cables) else split_wire(text)
    return Wire(named(cables, name, "cable"), parallel)


def wire_for(case: Case, wanted: DesignSettings, name: RunName, run: Run) -> Wire:
    """The one that is named, or else the cheapest that will do, or else the most copper that there is.

    Where only the terminals stand in the way, it is the cable that would do, and the check says so.
    """
    cables = case.cables
    if name in wanted.cables:
        return named_wire(case.catalogue.cables, wanted.cables[name])
    if not cables:
        raise DesignError("The catalogue has no cables.")
    thickest = Wire(max(cables, key=lambda cable: cable.section_mm2), MAX_PARALLEL)
    return next(iter(case.wires(run) or case.wires(replace(run, most_section_mm2=math.inf))), thickest)


def orientations(case: Case, mount: Mount, tilt_deg: float | None) -> list[Orientation]:
    if tilt_deg is None:
        return case.sun.orientations(mount.kind, case.demand.monthly_kwh[0])
    return [case.sun.orientation(mount.kind, tilt_deg)]
