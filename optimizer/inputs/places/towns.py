"""Towns by name, from GeoNames.

towns.tsv.xz has a line for each town and spelling: the folded spelling, then the fields of `Town`. The lines
are searched as one text, because parsing them all would take longer than a solve.
"""

import lzma
import re
import unicodedata
from collections.abc import Iterator
from difflib import get_close_matches
from functools import cache, lru_cache
from importlib.resources import files
from typing import NamedTuple

from pvopt.errors import Fault, InputError

TOWNS_FILE, COUNTRIES_FILE = "towns.tsv.xz", "countries.tsv"
MOST_CANDIDATES = 12
AMERICAN_SUPPLY = ("US", "CA", "MX", "PR", "VI", "GU", "BZ", "CR", "GT", "HN", "NI", "PA", "SV", "DO", "BS")
ALTITUDE_DOUBT = (
    "The altitude is the mean of a map cell 9 km wide. In mountains it can be "
    "wrong by over 700 m, and the estimated temperatures by over 4 °C. If the "
    "site is in mountains, check its altitude and give site.altitude_m."
)
# Letters that Unicode does not split into a plain letter and an accent, and marks that people leave out.
_PLAIN = str.maketrans({"ł": "l", "ø": "o", "đ": "d", "ı": "i", "æ": "ae", "ħ": "h", "þ": "th", "ð": "d"})
_APOSTROPHES = re.compile(r"['‘’ʻʼ`]")


class Town(NamedTuple):
    name: str  # with a number, such as "Buenavista (2)", where its region has several of that name
    region: str
    country: str  # its two-letter code
    needs_region: str  # the region as the label gives it; empty where the country alone tells the town
    latitude: float
    longitude: float
    zone: str  # such as "Africa/Nairobi"
    population: int

    @property
    def label(self) -> str:
        """A text for `site.place` that names this town and no other."""
        return ", ".join(filter(None, (self.name, self.needs_region, self.country)))

    @property
    def description(self) -> str:
        country, people = _countries()[self.country][0], f"{self.population:,} people" * bool(self.population)
        return ", ".join(filter(None, (self.region, country, people)))

    @property
    def sentence(self) -> str:
        """For a command to say which town it took a name for."""
        return f"The town is {self.label} ({self.description}), at {self.latitude:g}°, {self.longitude:g}°."


def has_american_supply(label: str | None) -> bool:
    """Whether houses in the town have 120 V at 60 Hz, and wire in American sizes."""
    return label is not None and label.rpartition(", ")[2] in AMERICAN_SUPPLY


def folded(text: str) -> str:
    """Without case, accents and punctuation, so that "Sao Tome" finds São Tomé."""
    letters = unicodedata.normalize("NFKD", _APOSTROPHES.sub("", text).casefold()).translate(_PLAIN)
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return " ".join("saint" if word == "st" else word for word in re.findall(r"[^\W_]+", plain))


@lru_cache(maxsize=256)
def find_town(text: str, where: str = "site.place") -> Town:
    """The one town that the text names. Raises InputError, which lists any candidates."""
    found = _matching(text, whole=True)
    for spelling in (folded, str.strip):  # a town's own label names no other
        found = [town for town in found if spelling(town.label) == spelling(text)] or found
    if len(found) == 1:
        return found[0]
    if found:
        problem = f'{len(found)} places are named "{text}".'
        raise InputError(Fault(where, problem, f"Write one of these: {_listing(found)}."))
    near = search_towns(text)
    remedy = f"Did you mean one of these: {_listing(near)}? If not, name" if near else "Name"
    remedy += " the nearest town of 1,000 people or more. You can give the site's own coordinates as well."
    raise InputError(Fault(where, f'No place named "{text[:80]}" is known.', remedy))


def search_towns(text: str) -> list[Town]:
    """Whole names first, then names that begin so, each by size. Failing those, similar names."""
    name = text.partition(",")[0]
    begun = [town for town in _matching(text, whole=False) if folded(town.name).startswith(folded(name)[:3])]
    found = [*_matching(text, whole=True), *begun] or _matching(name, whole=True)
    return list(dict.fromkeys(found or _spelt_alike(folded(name))))[:MOST_CANDIDATES]


def _listing(towns: list[Town]) -> str:
    listed = "; ".join(f'"{town.label}" ({town.description})' for town in towns[:MOST_CANDIDATES])
    more = len(towns) - MOST_CANDIDATES
    return listed + f"; and {more} smaller places (add the country or region to find them)" * (more > 0)


def _matching(text: str, whole: bool) -> list[Town]:
    """The largest first. With no comma, the last words may be the region or the country."""
    name, *rest = [re.sub(r"\(\d+\)", "", part) for part in text[:200].split(",")]
    words, areas = folded(name).split(), [area for area in map(folded, rest) if area]
    for end in range(len(words), 0, -1):
        within = [*filter(None, [" ".join(words[end:])]), *areas]
        spelling = " ".join(words[:end]) + "\t" * (whole or bool(within))
        found = [town for town in _spelt(spelling) if all(_lies_in(town, area, whole) for area in within)]
        if found:
            return sorted(dict.fromkeys(found), key=lambda town: -town.population)
    return []


def _lies_in(town: Town, area: str, whole: bool) -> bool:
    names = (town.region, town.needs_region, town.country, *_countries()[town.country])
    ending = " " * whole  # "Kisumu" is a whole name of Kisumu County
    return any(f"{folded(name)} ".startswith(area + ending) for name in names)


def _spelt_alike(name: str) -> list[Town]:
    spellings = re.findall(rf"\n({re.escape(name[:1])}[^\t]*)", _lines()) if name else []
    near = get_close_matches(
        name[:60], {each for each in spellings if abs(len(each) - len(name)) < 3}, 3, 0.8
    )
    return sorted((town for each in near for town in _spelt(f"{each}\t")), key=lambda town: -town.population)


def _spelt(start: str) -> Iterator[Town]:
    for line in re.findall(rf"\n({re.escape(start)}[^\n]*)", _lines()):
        _, name, region, country, shown, latitude, longitude, zone, people = line.split("\t")
        yield Town(name, region, country, shown, float(latitude), float(longitude), zone, int(people))


@cache
def _lines() -> str:
    return lzma.decompress((files(__package__) / TOWNS_FILE).read_bytes()).decode()


@cache
def _countries() -> dict[str, list[str]]:
    """By its code, a country's name and then its other names."""
    lines = (files(__package__) / COUNTRIES_FILE).read_text("utf-8").splitlines()
    return {code: names for code, *names in (line.split("\t") for line in lines)}
