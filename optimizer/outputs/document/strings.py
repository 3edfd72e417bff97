"""Which strings go to which input, and what becomes of the parts in hand."""

from collections import Counter
from collections.abc import Iterator

from pvopt.models.case import Case
from pvopt.models.design import Array, Design, Group
from pvopt.models.money.bill import equipment
from pvopt.models.result import StringInput


def string_inputs(array: Array, inverter: str = "inverter") -> list[StringInput]:
    """A row for each input that is used. The strings are numbered from 1."""
    rows: list[StringInput] = []
    for group in array.groups:
        first = 1 + sum(len(row["strings"]) for row in rows)
        rows += _of_group(group, first, [face.azimuth_deg for face in array.orientation.faces], inverter)
    return rows


def _of_group(group: Group, first: int, azimuths_deg: list[float], inverter: str) -> Iterator[StringInput]:
    """The strings are dealt out in turn. With an even number of inputs, each thus gets one face alone."""
    for unit in range(group.controllers):
        for place in range(unit, min(group.inputs, group.strings), group.controllers):
            dealt = range(place, group.strings, group.inputs)
            yield {
                "on": inverter if group.layout.built_in else "controller",
                "unit": unit + 1,
                "input": place // group.controllers + 1,
                "strings": list(range(first, first + len(dealt))),
                "modules_in_series": group.layout.in_series,
                "azimuths_deg": [azimuths_deg[each % len(azimuths_deg)] for each in dealt],
            }
            first += len(dealt)


def unused_owned(case: Case, design: Design) -> dict[str, int]:
    left = Counter(case.settings.owned)
    for asset in equipment(case, design):
        left[asset.product.name] -= round(asset.owned)
    return dict(+left)
