"""Several weather files of one site, as several years."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pvopt.errors import Fault, InputError
from pvopt.models.sun.site import Weather

SAME_PLACE_DEG = 1.0  # a satellite's cell is about half of this
SAME_MOMENT_H = 0.35  # when in its hour each value is taken
MOST_YEARS = 50
SUN = ("ghi_w_m2", "dni_w_m2", "dhi_w_m2", "poa_w_m2", "pv_kw_per_kwp")
OPTIONAL = {"wind_m_s": "wind", "snow_cm": "snow"}


def joined(named: Sequence[tuple[str, Weather]]) -> Weather:
    """The years follow one another in the order given. Raises InputError unless they belong together."""
    (first_name, first), years = named[0], [weather for _, weather in named]
    if len(named) == 1:
        return first
    faults = [
        Fault(name, f"This file cannot be combined with {first_name}: {problem}.", remedy)
        for name, weather in named[1:]
        for problem, remedy in _differences(first, weather)
    ]
    if faults := [*faults, *_repeats(named)]:
        raise InputError(*faults)
    years = [replace(each, wind_m_s=each.wind_at(first.wind_height_m)) for each in years]
    series: dict[str, Any] = {key: _series(years, key) for key in ("air_c", *SUN, *OPTIONAL)}
    dropped = (
        word
        for key, word in OPTIONAL.items()
        if series[key] is None and any(getattr(w, key) is not None for w in years)
    )
    labels = [label for weather in years for label in weather.year_labels]
    if len(set(labels)) < len(labels):
        labels = [
            name if weather.years == 1 else f"{name} {label}"
            for name, weather in named
            for label in weather.year_labels
        ]
    return replace(
        first,
        **series,
        year_labels=tuple(labels),
        format=", ".join(dict.fromkeys(weather.format for weather in years)),
        synthetic=any(weather.synthetic for weather in years),
        notes=tuple(dict.fromkeys(note for weather in years for note in weather.notes)),
        warnings=(
            *dict.fromkeys(text for weather in years for text in weather.warnings),
            *(
                f"Only some of the weather files have {word}, so the {word} data is not used."
                for word in dropped
            ),
        ),
    )


def _series(years: list[Weather], key: str) -> np.ndarray | None:
    parts = [getattr(weather, key) for weather in years]
    return None if any(part is None for part in parts) else np.concatenate(parts)


def _differences(first: Weather, other: Weather) -> Iterator[tuple[str, str]]:
    one_source = "Use files from one source."
    apart_deg = max(
        abs(first.latitude - other.latitude), abs((first.longitude - other.longitude + 180) % 360 - 180)
    )
    if apart_deg > SAME_PLACE_DEG:
        places = " and ".join(f"{each.latitude:g}, {each.longitude:g}" for each in (first, other))
        yield f"the files are for different places, {places}", "Use one site's files."
    elif first.utc_offset_h != other.utc_offset_h:
        yield "the files are in different time zones", "Set site.utc_offset_h."
    elif abs(first.sun_offset_h - other.sun_offset_h) > SAME_MOMENT_H:
        yield "the files' values fall at different times in the hour", one_source
    if first.plane != other.plane or any(
        (getattr(first, key) is None) != (getattr(other, key) is None) for key in SUN
    ):
        yield "the files give different kinds of solar data, or data for different planes", one_source


def _repeats(named: Sequence[tuple[str, Weather]]) -> Iterator[Fault]:
    """A year given twice would pass for two years' evidence."""
    seen: dict[bytes, str] = {}
    for name, weather in named:
        key = b"".join(each.tobytes() for key in SUN if (each := getattr(weather, key)) is not None)
        if key in seen:
            yield Fault(name, f"This file holds the same solar data as {seen[key]}.", "Give each year once.")
        seen[key] = name
    if (count := sum(weather.years for _, weather in named)) > MOST_YEARS:
        yield Fault(
            "site.weather", f"The files hold {count} years; the limit is {MOST_YEARS}.", "Give fewer years."
        )
