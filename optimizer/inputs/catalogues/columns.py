"""What suppliers call each column of a price list, and the units that they give it in."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache

from pvopt.inputs.tables.measures import METRES, SQUARE_METRES, speed_factor
from pvopt.inputs.tables.units import is_currency, key, parse_unit, split_header
from pvopt.models.equipment.products import KINDS, MONEY_FIELDS
from pvopt.models.records import GALLON_L


@dataclass(frozen=True)
class Scale:
    """From a unit to the field's own: a factor, perhaps times or over another field of the row."""

    factor: float = 1
    times: str = ""
    over: str = ""
    assumes: str = ""


@dataclass(frozen=True)
class Column:
    names: str = ""  # keys, the likeliest first; "*" is a header that is only a unit
    units: Mapping[str, Scale] = field(default_factory=dict)  # the field's own first; none for text
    needs_unit: bool = False  # a bare number could as well be in another of them


def _units(*same: str, **factors: float) -> dict[str, Scale]:
    return {unit: Scale() for unit in same} | {unit: Scale(factor) for unit, factor in factors.items()}


_SPEEDS = {unit: Scale(speed_factor(unit) or 1) for unit in ("m/s", "km/h", "kph", "mph", "knots", "ft/s")}


def _per_kelvin(**absolute: Scale) -> dict[str, Scale]:
    scales = {"1": Scale(), "%": Scale(0.01), **absolute}
    return {f"{top}/{bottom}": scale for top, scale in scales.items() for bottom in "kc"} | {"%": Scale(0.01)}


def _coefficient(symbols: str, own: str) -> str:
    words = (
        "coeff",
        "coefficient",
        "tempcoeff",
        "tempcoef",
        "tempcoefficient",
        "temperaturecoefficient",
        "tc",
    )
    forms = (f"{s}{word} {word}{s} {word}of{s}" for s in symbols.split() for word in words)
    return f"{' '.join(forms)} {own}"


def _each(names: str) -> str:
    return " ".join(name + per for per in ("", "permppt", "perinput", "pertracker") for name in names.split())


def _litres(per: str) -> dict[str, Scale]:
    return {f"l/{per}": Scale(), f"gal/{per}": Scale(GALLON_L, assumes="3.785 L to the gallon")}


FUEL_CHART = {f"fuel_{percent}_l_per_h": percent for percent in (*range(10, 101, 10), 25, 75)}
_LOAD_SHARES = {
    "1/4|(?<!three.)quarter": 25,
    "1/2|half": 50,
    "3/4|three.quarters?": 75,
    "4/4|full|rated": 100,
}
_POWER_FACTOR = "a power factor of 0.8"
_VOLTS, _AMPS, _COUNT = _units("v"), _units("a"), _units("pcs")
_SHARE = {"1": Scale(), "%": Scale(0.01)}
_WATTS = _units("w", kw=1000)
_AC_WATTS = _WATTS | {"va": Scale(0.8, assumes=_POWER_FACTOR), "kva": Scale(800, assumes=_POWER_FACTOR)}
_METRES = _units(**METRES)
_AREA = _units(**SQUARE_METRES)
_BATTERY_AMPS = _AMPS | {
    "c": Scale(times="capacity_ah"),
    "w": Scale(over="voltage_v"),
    "kw": Scale(1000, over="voltage_v"),
}
_RATING = (
    "power ratedpower nominalpower rating wattage outputpower output capacity leistung puissance potencia"
    " running rated continuous ratedwatts *"
)
_CHARGE = (
    "maxcharge maxchargecurrent chargecurrent chargingcurrent maxchargingcurrent ratedchargecurrent charge"
)
_PARALLEL = Column("parallel maxinparallel maxparallelstrings parallelstrings maxparallelunits", _COUNT)
_EFFICIENCY = Column("eff maxefficiency peakefficiency wirkungsgrad rendement eficiencia", _SHARE)
_PHASES = Column("phase acphases noofphases numberofphases outputphases outputphase")
_TERMINALS = Column("maxcable maxcablesize maxwiresize", _units("mm2", "awg"), needs_unit=True)
_WINDOW = {
    "min_vmp_v": Column(
        "minvmp minmpptvoltage minpvvoltage mpptminvoltage mpptmin mpptrange mpptvoltagerange mpptwindow"
        " mpptoperatingvoltagerange mpptoperatingrange pvmpptrange pvmpptvoltagerange pvarraympptvoltagerange"
        " mpprange mppvoltagerange mpptvoltage",
        _VOLTS,
    ),
    "max_vmp_v": Column("maxvmp maxmpptvoltage mpptmaxvoltage mpptmax", _VOLTS),
    "start_v": Column("start startvoltage startupvoltage pvstartvoltage pvstartupvoltage startup", _VOLTS),
}
_PV_VOLTS = (
    "maxvoc maxpvvoc maxpvvoltage maxpvopencircuitvoltage maxpvinputvoltage maxpvarrayopencircuitvoltage"
    " maximumpvvoltage maximumpvopencircuitvoltage pvvoc pvmaxvoltage pvvoltage voc maxpv"
)
_PV_ISC = "maxisc maxpvisc maxpvshortcircuitcurrent maxshortcircuitcurrent pvshortcircuitcurrent isc"
_PV_AMPS = (
    "maxpvcurrent maxpvinputcurrent maxinputcurrent pvinputcurrent maxmpptcurrent maxoperatingpvcurrent"
)
_BUS = "busvoltage batteryvoltage systemvoltage dcvoltage nominalvoltage"

_SHARED = {
    "name": Column(
        "productname modelname model product modelno modelnumber item itemname description bezeichnung modell"
        " modele modelo nom nombre designation produit producto artikel module panel battery controller"
        " inverter generator turbine mount cable sku partnumber"
    ),
    "brand": Column("manufacturer make maker hersteller marque marca"),
    "price": Column(
        "unitprice priceperunit priceeach netprice installedcost"
        " cost unitcost listprice preis prix precio preco *"
    ),
    "sold_by": Column("unit uom per priceunit unitofmeasure"),
    "currency": Column("ccy curr wahrung devise moneda"),
    "life_years": Column("life lifetime lifespan designlife servicelife expectedlife", _units("year")),
    "upkeep_per_year": Column("upkeep upkeepper maintenance om annualmaintenance maintenanceperyear"),
}
_BY_KIND = {
    "modules": {
        "power_w": Column(
            f"pmax pmp pmpp pnom stc maxpower maximumpower peakpower powerstc {_RATING}", _WATTS
        ),
        "voc_v": Column("voc uoc opencircuitvoltage opencircuitvoltagevoc", _VOLTS),
        "vmp_v": Column(
            "vmp vmpp umpp vpm mppvoltage voltageatpmax maxpowervoltage maximumpowervoltage", _VOLTS
        ),
        "isc_a": Column("isc shortcircuitcurrent shortcircuitcurrentisc", _AMPS),
        "imp_a": Column("imp impp ipm mppcurrent currentatpmax maxpowercurrent maximumpowercurrent", _AMPS),
        "area_m2": Column("area modulearea surface *", _AREA),
        "length_m": Column("length height", _METRES, needs_unit=True),
        "width_m": Column("width", _METRES, needs_unit=True),
        "power_coeff_per_k": Column(_coefficient("power pmax pmp", "gamma tempcoeff"), _per_kelvin()),
        "voc_coeff_per_k": Column(
            _coefficient("voc", "beta"), _per_kelvin(v=Scale(over="voc_v"), mv=Scale(0.001, over="voc_v"))
        ),
        "isc_coeff_per_k": Column(
            _coefficient("isc", "alpha"), _per_kelvin(a=Scale(over="isc_a"), ma=Scale(0.001, over="isc_a"))
        ),
        "noct_c": Column("noct nmot", _units("c")),
        "cells_in_series": Column("seriescells ncels", _COUNT),
        "max_system_v": Column("maxsystem maxsystemvoltage maximumsystemvoltage", _VOLTS),
        "max_fuse_a": Column(
            "maxfuse maxseriesfuse seriesfuse maximumseriesfuserating maxseriesfuserating", _AMPS
        ),
        "degradation_per_year": Column("degradation annualdegradation", _SHARE | {"%/year": Scale(0.01)}),
    },
    "batteries": {
        "chemistry": Column("technology batterytype celltype type"),
        "voltage_v": Column("voltage nominalvoltage ratedvoltage spannung tension voltaje *", _VOLTS),
        "capacity_ah": Column(
            "capacity nominalcapacity ratedcapacity capacityc20 c20 capacityc10 c10 kapazitat capacite"
            " capacidad energy nominalenergy *",
            _units("ah") | {"kwh": Scale(1000, over="voltage_v"), "wh": Scale(over="voltage_v")},
            needs_unit=True,
        ),
        "max_charge_a": Column(f"{_CHARGE} chargerate", _BATTERY_AMPS),
        "max_discharge_a": Column(
            "maxdischarge continuousdischargecurrent maxdischargecurrent dischargecurrent discharge"
            " dischargerate",
            _BATTERY_AMPS,
        ),
        "round_trip_efficiency": Column(f"roundtrip rte efficiency {_EFFICIENCY.names}", _SHARE),
        "charge_efficiency": Column("", _SHARE),
        "max_depth_of_discharge": Column("maxdod dod depthofdischarge recommendeddod usabledod", _SHARE),
        "cycles": Column("cyclelife lifecycles numberofcycles zyklen ciclos"),
        "fade": Column("", _SHARE),
        "self_discharge_per_month": Column(
            "selfdischarge selfdischargerate", _SHARE | {"%/month": Scale(0.01)}
        ),
        "max_surge_a": Column(
            "maxsurge surgecurrent peakcurrent peakdischarge peakdischargecurrent", _BATTERY_AMPS
        ),
        "short_circuit_a": Column("shortcircuitcurrent prospectiveshortcircuitcurrent", _AMPS),
        "heated": Column("heater selfheating"),
        "min_series": Column("mininseries", _COUNT),
        "max_series": Column("series maxinseries", _COUNT),
        "max_parallel": _PARALLEL,
    },
    "controllers": {
        "kind": Column("type technology"),
        "bus_voltages_v": Column(f"busvoltages batteryvoltages {_BUS} bus battery voltage"),
        "max_voc_v": Column(f"{_PV_VOLTS} maxinputvoltage", _VOLTS),
        **_WINDOW,
        "max_charge_a": Column(f"{_CHARGE} ratedcurrent outputcurrent maxcurrent current rating *", _AMPS),
        "max_isc_a": Column(f"{_PV_ISC} {_PV_AMPS}", _AMPS),
        "max_pv_w": Column("maxpv maxpvpower pvpower maxinputpower", _WATTS),
        "efficiency": _EFFICIENCY,
        "max_cable_mm2": _TERMINALS,
    },
    "inverters": {
        "bus_voltage_v": Column(
            f"{_BUS} dcinputvoltage dcinput inputvoltage bus battery dc voltage *", _VOLTS
        ),
        "power_w": Column(f"continuouspower continuous contpower {_RATING}", _AC_WATTS),
        "surge_w": Column("surge surgepower peakpower peak", _AC_WATTS),
        "efficiency": _EFFICIENCY,
        "idle_w": Column(
            "idle idlepower idleconsumption idledraw noloadpower noload noloadconsumption zeroloadpower "
            "selfconsumption standby standbyconsumption",
            _WATTS,
        ),
        "charger_a": Column(
            "charger chargercurrent accharger acchargecurrent acchargingcurrent maxaccharge"
            " maxacchargecurrent maxacchargingcurrent maxutilitychargingcurrent"
            f" maxgridchargecurrent {_CHARGE}",
            _AMPS,
        ),
        "phases": _PHASES,
        "ac_voltage_v": Column("acvoltage acoutputvoltage outputvoltage acoutput", _VOLTS),
        "power_assist": Column("assist generatorassist generatorboost generatorsupport"),
        "min_generator_kw": Column(
            "mingenerator minimumgenerator mingeneratorsize", _units("kw", w=0.001), needs_unit=True
        ),
        "max_ac_input_a": Column(
            "maxacinput maxacinputcurrent acinputcurrent acinputlimit transferswitch", _AMPS
        ),
        "max_ac_pv_w": Column("maxacpv accoupledpv maxaccoupledpv maxaccoupledpower maxaccoupling", _WATTS),
        "may_export": Column(
            "export exports canexport gridexport exportallowed exportcapable feedin gridfeedin"
            " sellback gridinteractive"
        ),
        "ac_inputs": Column("numberofacinputs noofacinputs", _COUNT),
        "max_cable_mm2": _TERMINALS,
        "max_parallel": _PARALLEL,
        "min_battery_v": Column("minbattery minbatteryvoltage batteryrange batteryvoltagerange", _VOLTS),
        "max_battery_v": Column("maxbattery maxbatteryvoltage", _VOLTS),
        "max_charge_a": Column(
            "maxbatterycharge maxbatterychargecurrent maxbatterychargingcurrent batterychargecurrent"
            " maxtotalchargecurrent maxtotalchargingcurrent maxsolarchargecurrent maxsolarchargingcurrent"
            " maxpvchargecurrent maxpvchargingcurrent pvchargecurrent solarchargecurrent solarcharger"
            f" maxchargedischargecurrent maxbatterycurrent {_CHARGE}",
            _AMPS,
        ),
        "max_discharge_a": Column(
            "maxdischarge maxdischargecurrent maxdischargingcurrent maxbatterydischargecurrent"
            " dischargecurrent",
            _AMPS,
        ),
        "mppts": Column(
            "mppt mpptinputs mpptcount numberofmppt numberofmppts noofmppt noofmppts noofmpptrackers"
            " numberofmpptrackers mpptrackers mppttrackers trackers pvinputs mpptsstrings",
            _COUNT,
        ),
        "strings_per_mppt": Column(_each("strings noofstrings numberofstrings inputs"), _COUNT),
        **_WINDOW,
        "max_voc_v": Column(_PV_VOLTS, _VOLTS),
        "max_input_a": Column(_each(_PV_AMPS), _AMPS),
        "max_isc_a": Column(_each(_PV_ISC), _AMPS),
        "max_pv_w": Column(
            "maxpv maxpvpower maxpvinput maxpvinputpower maxusablepvpower maxsolarpower pvpower pvinput",
            _WATTS,
        ),
        "max_array_w": Column(
            "maxarray maxarraypower maxpvarray maxpvarraypower maxpvaccesspower maxarraysize", _WATTS
        ),
    },
    "generators": {
        "power_kw": Column(
            f"primepower prime continuouspower {_RATING}",
            _units("kw", w=0.001)
            | {"kva": Scale(0.8, assumes=_POWER_FACTOR), "va": Scale(0.0008, assumes=_POWER_FACTOR)},
            needs_unit=True,
        ),
        "fuel": Column("fueltype"),
        "no_load_l_per_h": Column("noload noloadfuel idlefuel fuelintercept intercept", _litres("h")),
        "fuel_l_per_kwh": Column("fuelslope slope", _litres("kwh")),
        **{name: Column("", _litres("h")) for name in FUEL_CHART},
        "min_load": Column("minimumload minloadratio", _SHARE),
        "duty": Column("dutyclass ratingclass"),
        "phases": _PHASES,
        "frequency_hz": Column("frequency freq ratedfrequency outputfrequency hz"),
        "auto_start": Column("automaticstart twowirestart 2wirestart"),
        "life_hours": Column("life lifetime servicelife", _units("h")),
        "service_per_hour": Column("service servicecost maintenanceperhour"),
    },
    "mounts": {
        "kind": Column("type tracking"),
        "capacity_m2": Column("capacity area modulearea *", _AREA, needs_unit=True),
        "capacity_modules": Column("modules panels modulesperunit maxmodules", _COUNT),
        "own_use_kwh_day": Column("ownuse consumption", _units("kwh/day") | {"wh/day": Scale(0.001)}),
        "retilt_cost": Column(),
        "spacing": Column("", {"1": Scale()}),
    },
    "cables": {
        "section_mm2": Column(
            "section crosssection size csa querschnitt seccion wiresize *", _units("mm2", "awg")
        ),
        "awg": Column("gauge wiregauge awgsize"),
        "ampacity_a": Column("ampacity currentrating ratedcurrent maxcurrent current rating *", _AMPS),
        "material": Column("conductor"),
    },
    "turbines": {
        "power_kw": Column(_RATING, _units("kw", w=0.001), needs_unit=True),
        "hub_height_m": Column("hubheight hub towerheight tower", _METRES),
        "power_curve": Column("curve powercurvew powercurvekw"),
        "min_bus_v": Column("minbus minbatteryvoltage", _VOLTS),
        "cut_out_m_s": Column("cutout cutoutspeed cutoutwindspeed", _SPEEDS),
    },
    "protection": {
        "part": Column(),
        "max_current_a": Column("maxcurrent", _AMPS),
        "max_voltage_v": Column("maxvoltage", _VOLTS),
    },
}
_INPUTS = (
    "efficiency",
    "phases",
    "ac_voltage_v",
    "mppts",
    "strings_per_mppt",
    "min_vmp_v",
    "max_vmp_v",
    "max_input_a",
    "max_isc_a",
)
_BY_KIND["pv_inverters"] = {name: _BY_KIND["inverters"][name] for name in _INPUTS} | {
    "power_kw": Column(
        f"acpower ratedacpower {_RATING}", _units("kw", "kva", w=0.001, va=0.001), needs_unit=True
    ),
    "max_voc_v": Column(f"{_PV_VOLTS} maxdcvoltage maxinputvoltage maxdcinputvoltage", _VOLTS),
    "max_array_w": Column("maxarray maxarraypower maxpvarraypower maxpv maxpvpower maxdcpower", _WATTS),
}
# What money may be given per, beside a whole unit.
_MONEY_PER = {
    ("modules", "price"): {"w": Scale(times="power_w"), "kw": Scale(0.001, times="power_w")},
    ("cables", "price"): {"m": Scale(), "km": Scale(0.001), "ft": Scale(1 / METRES["ft"])},
}
_PERIODS = {"upkeep_per_year": "year", "service_per_hour": "h"}


@cache
def columns_of(kind: str) -> dict[str, Column]:
    """Every field of the kind, and the helper columns from which a field can be worked out."""
    return {name: Column() for name in KINDS[kind].model_fields} | _SHARED | _BY_KIND[kind]


def scales_of(kind: str, name: str) -> Mapping[str, Scale]:
    """The field's units; for money, what follows the currency."""
    if name not in MONEY_FIELDS:
        return columns_of(kind)[name].units
    return {"pcs": Scale(), _PERIODS.get(name, "pcs"): Scale(), **_MONEY_PER.get((kind, name), {})}


def split_money(unit: str) -> tuple[str, str]:
    """The currency, and what the money is per: "$/w" is ("$", "w")."""
    top, _, per = unit.partition("/")
    return (top, per) if is_currency(top) else ("", per if top == "1" else unit)


def candidates(kind: str, header: str, cell_unit: str = "") -> list[tuple[tuple[int, int], str]]:
    """The fields that a header may mean, each with a rank: the lower, the surer."""
    stem, unit = split_header(header)
    unit = unit or cell_unit
    found = []
    for text in dict.fromkeys([key(header), stem or "*" * bool(header and unit), _price_stem(header)]):
        for rank, name in _names(kind).get(text, []):
            fit = _fit(kind, name, unit) if rank or text != key(header) else 0
            if text != "*" or (fit < 2 and (name != "price" or split_money(unit)[0])):
                found.append(((fit == 2, 2 * rank + fit), name))
    if kind == "generators" and not found and (point := _on_fuel_chart(header, unit)):
        found.append(((False, 2), point))
    return sorted(found)


def _on_fuel_chart(header: str, unit: str) -> str | None:
    """Fuel an hour at a share of the rating, however that is worded: "1/4 Load (gal/hr)", "Fuel at 75 %"."""
    text = unicodedata.normalize("NFKC", header).lower().replace("⁄", "/")
    if not (unit in _litres("h") or re.search("fuel|consum|verbrauch", text)):
        return None
    shares = [percent for words, percent in _LOAD_SHARES.items() if re.search(words, text)]
    shares = shares or [int(figure) for figure in re.findall(r"\d+", text)]
    if re.search(r"no.load", text) or shares == [0]:
        return "no_load_l_per_h"
    return next((name for name, percent in FUEL_CHART.items() if [percent] == shares), None)


def header_for(kind: str, name: str, header: str, unit: str) -> str | None:
    """The header that makes a column this field and keeps its unit. None where that unit does not fit."""
    if has_unknown_unit(header) or _fit(kind, name, unit) == 2:
        return None
    inside = re.search(r"[(\[]([^()\[\]]*)[)\]]\s*$", header)
    return f"{name} ({inside[1] if inside and parse_unit(inside[1]) else unit})" if unit else name


def has_unknown_unit(header: str) -> bool:
    """Such as "(imp gal/h)" or "(g/kWh)", which must not pass for no unit."""
    return not split_header(header)[1] and bool(
        re.search(r"[(\[][^()\[\]]*([a-z³] ?/ ?(hr?|kwh)|gal[a-z]*)[)\]]", header.lower())
    )


def is_known(kind: str, header: str) -> bool:
    return len(header) < 200 and bool(candidates(kind, header))


@cache
def _names(kind: str) -> dict[str, list[tuple[int, str]]]:
    index: dict[str, list[tuple[int, str]]] = {}
    for name, column in columns_of(kind).items():
        for rank, text in enumerate([key(name), *column.names.split()]):
            index.setdefault(text, []).append((rank, name))
    return index


def _fit(kind: str, name: str, unit: str) -> int:
    """0 where the unit is the field's own or is not given, 1 where it converts, 2 where it does not."""
    scales = scales_of(kind, name)
    if name in MONEY_FIELDS:
        unit = split_money(unit)[1]
    if not unit or (not scales and name != "name"):
        return 0
    return (
        2
        if unit not in scales
        else int(bool(scales[unit].times or scales[unit].over or scales[unit].assumes))
    )


def _price_stem(header: str) -> str:
    """A header such as "Dealer price" ranks as the last of the price's names."""
    words = set(re.findall(r"[a-z]+", header.lower()))
    last = _SHARED["price"].names.split()[-2]
    return last if "price" in words and not words & {"total", "date", "list", "valid"} else ""
