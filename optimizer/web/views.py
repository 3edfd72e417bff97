"""What the page shows of a case as it is typed: faults, charts of what was understood, and the products."""

import threading
import tomllib
from importlib.resources import files
from pathlib import Path
from typing import Any

from pvlib.location import lookup_altitude

from pvopt.errors import InputError
from pvopt.inputs.case import read_document
from pvopt.inputs.examples import examples
from pvopt.inputs.loads.appliance_columns import is_appliance_header, lists_appliances
from pvopt.inputs.loads.appliance_sheet import read_rows
from pvopt.inputs.places.towns import ALTITUDE_DOUBT
from pvopt.inputs.tables.table import parse_table
from pvopt.inputs.tables.units import CURRENCY_CODES
from pvopt.inputs.weather.keys import LOCATION_KEYS, WEATHER_KEYS
from pvopt.inputs.weather.loading import SHIPPED_YEARS
from pvopt.models.case import Case
from pvopt.models.equipment.products import KINDS
from pvopt.models.loads.load import Appliance
from pvopt.models.settings import tables_in
from pvopt.models.sources import BOUGHT_SOURCES, UNIT_SOURCES, kinds_in_use
from pvopt.outputs.document.inputs_summary import input_warnings, inputs_summary
from pvopt.outputs.report.fragments import load_understood, site_understood
from pvopt.web import form, products
from pvopt.web.editing import table_at
from pvopt.web.money import currency_of
from pvopt.web.reading import Reader

Json = dict[str, Any]
STAND_INS: Json = {"site": {"latitude": 0, "ghi_kwh_m2_day": [5] * 12}, "load": {"daily_kwh": 1}}
SHIPPED_PLACES = ("Greensboro, North Carolina", "Sand Point, Alaska", "Miami, Florida")
BARE_HEADER = ("Appliance", "Watts", "Quantity", "Hours", "Windows")
MOST_WARNINGS = 20


def start() -> Json:
    """What does not depend on the folder."""
    cases = {name: read_document(folder / "case.toml") for name, folder in examples().items()}
    return {
        "fields": form.fields(),
        "years": {f"pvlib:{name}": place for place, name in zip(SHIPPED_PLACES, SHIPPED_YEARS, strict=True)},
        "weatherKeys": WEATHER_KEYS,
        "locationKeys": LOCATION_KEYS,
        "kinds": list(KINDS),
        "productForms": products.forms(),
        "sourceParts": [(kind.key, kind.table, kind.table, True) for kind in BOUGHT_SOURCES],
        "examples": {name: each["name"] for name, each in cases.items()},
        "usual": tomllib.loads((files("pvopt.web") / "appliances.toml").read_text("utf-8"))["appliances"],
    }


class Views:
    """Each part is read beside stand-ins for the others, so that it shows before they are filled in."""

    def __init__(self, root: Path) -> None:
        self._readers = {part: Reader(root) for part in ("whole", "site", "load", "catalogue")}
        self._lock = threading.Lock()

    def _read(self, part: str, document: Json, folder: Path) -> Case | None:
        try:
            return self._readers[part].case(document, folder)
        except InputError:
            return None

    def check(self, document: Json, folder: Path) -> Json:
        with self._lock:
            given, faults = {"site": document.get("site", {})}, []
            site = self._read("site", STAND_INS | given, folder)
            for part in ("whole", "load") if site else ():
                self._readers[part].follow(self._readers["site"])
            load: Case | None
            values = {}  # of the sliders, where the case gives them in other units
            try:
                load = self._readers["whole"].case(document, folder)
                prices = ("fuel_price", "propane_price")
                values = {f"economics.{name}": getattr(load.economics, name) for name in prices}
            except InputError as error:
                faults, own = form.placed(error.faults, document), {"load": document.get("load", {})}
                load = self._read("load", STAND_INS | (given if site else {}) | own, folder)
            return {
                "faults": faults,
                "values": values,
                "site": site
                and site_understood(inputs_summary(site), *_remarks(site.weather, *_doubts(site))),
                "wiring": site and _wiring_warning(site, document),
                "load": load and load_understood(inputs_summary(load), *_remarks(load.load)),
            }

    def products(self, document: Json, folder: Path) -> Json:
        """A fault must not hide the box that mends it, so the list is read with less and less of the case."""
        given, currency = table_at(document, "catalogue"), currency_of(document)
        lists = {key: value for key, value in given.items() if key in (*KINDS, "extend")}
        market = {key: value for key, value in given.items() if key != "products"}
        tables = STAND_INS | {"economics": {"fuel_price": 1}}
        tables |= {kind.flow: kind.stand_in for kind in UNIT_SOURCES if kind.flow in document}
        tables |= {"system": {"coupling": "any"}} if "pv_inverters" in tables_in(document) else {}
        any_rate = {"exchange_rates": dict.fromkeys(CURRENCY_CODES, 1)}
        with self._lock:
            whole = self._read("whole", document, folder)
            for catalogue in (market, lists | any_rate, any_rate):
                if case := self._read(
                    "catalogue", tables | {"catalogue": catalogue, "currency": currency}, folder
                ):
                    break
        if case is None:
            return {"kinds": {}, "warnings": []}
        barred = (
            [each for each in excluded if isinstance(each, str)]
            if isinstance(excluded := document.get("exclude"), list)
            else []
        )
        kinds = products.listed(
            case, whole, kinds_in_use(tables_in(document)), barred, priced=catalogue is market
        )
        warnings = (whole or case).catalogue.warnings()[:MOST_WARNINGS] if catalogue is market else []
        own = [each for rows in kinds.values() for each in rows if each["isOwn"] and each["misfit"]]
        warnings += [
            f"{each['name']} does not suit this case. {each['misfit']}" for each in own[:MOST_WARNINGS]
        ]
        return {"kinds": kinds, "warnings": warnings, "complete": catalogue is not any_rate}


def _remarks(read: Any, *doubts: str) -> tuple[list[str], list[str]]:
    notes, warnings = (
        [*map(form.in_page_words, texts)] for texts in (read.notes, dict.fromkeys((*read.warnings, *doubts)))
    )
    return notes, warnings


def _doubts(site: Case) -> list[str]:
    """On an altitude that neither the case nor its weather file gives."""
    given, weather = site.settings.site, site.weather
    if given.place is None or given.altitude_m is not None:
        return []
    return [ALTITUDE_DOUBT] * (weather.altitude_m == lookup_altitude(weather.latitude, weather.longitude))


def _wiring_warning(site: Case, document: Json) -> str:
    """`site` is read without the case's [system], so it cannot tell that a code has been chosen."""
    warnings = [] if "wiring" in table_at(document, "system") else input_warnings(site)
    return " ".join(form.in_page_words(each) for each in warnings if "system.wiring" in each)


def pasted(text: str) -> Json:
    """Rows from a spreadsheet. With no header, the columns are taken in a stated order."""
    text = text.replace("\r\n", "\n")
    table, remarks = parse_table(text, "The pasted rows", known=is_appliance_header), []
    if not lists_appliances(table):
        names = BARE_HEADER[: len(table.columns)]
        header = (table.delimiter or "\t").join(names)
        table = parse_table(f"{header}\n{text}", table.name, known=lambda cell: cell in names)
        remarks.append(f"With no header, the columns were taken as {', '.join(names).lower()}.")
    read = read_rows(table)
    outcome = f"{len(read)} added."
    if faulty := sum(not isinstance(each, Appliance) for each in read):
        outcome += f" {faulty} of them could not be read in full: correct or remove the marked cells."
    remarks += [*table.warnings, *table.notes]
    return {"appliances": [*map(_row, read)], "outcome": outcome, "remarks": remarks}


def _row(read: Appliance | dict[str, str]) -> Json:
    """The cells of a row that cannot be read go into its boxes, as if they had been typed there."""
    if isinstance(read, Appliance):
        return read.model_dump(mode="json", exclude_defaults=True)
    return {
        key: text if key == "name" else {"typed": text, "field": f"appliance.{key}"}
        for key, text in read.items()
    }
