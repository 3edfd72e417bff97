"""A design's equipment, and what its proof covers, in words."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from string import Formatter
from typing import Any

from pvopt.models.result import Designed, DesignSection, Details, Run, StringInput
from pvopt.models.sources import UNIT_SOURCES
from pvopt.models.sources.units import Units
from pvopt.outputs.document.words import ASSUMES, Document, at_most, counted, length, number, percent, sum_of

COMPASS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")


def unit_sources(design: Document) -> Iterator[tuple[type[Units[Any]], str]]:
    """Each kind of source that the design buys by the unit, with its number and its product."""
    for kind in UNIT_SOURCES:
        if product := design.get(kind.key):
            yield kind, f"{design[kind.table]} × {product}"


def source_kw(kind: type[Units[Any]], design: Document, details: Document) -> str:
    """The rating of all its units."""
    return number(design[kind.table] * details[f"{kind.key}_kw"])


def _source_line(kind: type[Units[Any]], units: str, result: Designed) -> tuple[str, str]:
    details: Document = result["details"]
    keys = (key for _, key, _, _ in Formatter().parse(kind.siting) if key)
    siting = {
        key: length(details[key], result) if key.endswith("_m") else number(details[key]) for key in keys
    }
    rating = number(details[f"{kind.key}_kw"])
    return kind.flow.capitalize(), f"{units} of {rating} kW, {kind.siting.format(**siting)}"


def has_modules(design: Document) -> bool:
    """New or in place, on either side."""
    return bool(design["pv_kwp"] or design.get("existing_modules"))


def dc_kwp(result: Designed) -> float:
    return result["design"]["modules"] * result["details"]["module_w"] / 1000


def _ac_array_lines(design: DesignSection, details: Details) -> Iterator[tuple[str, str]]:
    if ac := details.get("ac_array"):
        wiring = stringing(ac["strings"], design["ac_modules_in_series"] or 0)
        modules = f"{design['ac_modules']:,} × {number(ac['module_w'])} W, {wiring}"
        yield "AC-coupled array", f"{modules}: {number(ac['pv_kwp'])} kWp of {design['ac_module']}"
        yield (
            "AC array's mount",
            f"{ac['mount_units']:,} × {design['ac_mount']}{facing(ac)}, on {number(ac['area_m2'])} m²",
        )
        rating = f"{number(design['pv_inverters'] * details['pv_inverter_kw'])} kW"
        yield "PV inverter", f"{design['pv_inverters']} × {design['pv_inverter']}: {rating}"
        yield from (("PV inverter inputs", text) for text in _inputs(ac["string_inputs"]))


def generators(design: Document) -> str:
    """Such as "Diesel 5kW" or "2 × Diesel 5kW"."""
    count = design.get("generators", 1)
    return f"{count} × " * (count > 1) + str(design["generator"])


def teamwork(design: Document) -> str:
    """How several sets work together. It is empty for one."""
    count, at_once = design.get("generators", 1), design.get("generators_at_once") or 1
    if at_once == 1:
        return "run in turns" * (count > 1)
    return "synchronised" + f", at most {at_once} at once" * (at_once < count)


def inverter_word(details: Details) -> str:
    return (
        "Rectifier" if details.get("rectifier") else "All-in-one" if details.get("all_in_one") else "Inverter"
    )


def outline(design: Document) -> str:
    """Such as "6.6 kWp, 28.8 kWh, 3 kW generator"."""
    sizes = [("pv_kwp", "kWp"), ("battery_kwh", "kWh"), ("generator_kw", "kW generator")]
    parts = [f"{number(design[key])} {unit}" for key, unit in sizes if design[key]]
    if design.get("pv_inverter"):
        parts[0] += f" ({'partly ' * bool(design['module'])}AC-coupled)"
    if (count := design.get("generators", 1)) > 1:
        parts[-1] = f"{count} × {number(design['generator_kw'] / count)} kW generators"
    parts += [units for _, units in unit_sources(design)]
    return ", ".join(parts + ["the grid"] * bool(design.get("grid_mode")))


def products(design: Document) -> str:
    """With the tilt and the control, which are often all that tells two designs of one size apart."""
    counts = {
        "module": "modules",
        "controller": "controllers",
        "ac_module": "ac_modules",
        "pv_inverter": "pv_inverters",
        "battery": "batteries",
        "inverter": "inverters",
    }
    parts = [f"{design[count]:,} × {design[key]}" for key, count in counts.items() if design.get(key)]
    if design["mount"]:
        parts.append(design["mount"] + (f" at {design['tilt_deg']:g}°" if design["tilt_deg"] else ""))
    if design["generator"]:
        levels = [design.get("start_soc"), design["setpoint"]]
        parts.append(
            generators(design) + (f", run from {' to '.join(map(percent, levels))}" if all(levels) else "")
        )
    return "; ".join(parts)


def design_lines(result: Designed) -> list[tuple[str, str]]:
    """The design in a few labelled lines."""
    design, details, lines = result["design"], result["details"], []

    if design["module"]:
        modules = f"{design['modules']:,} × {number(details['module_w'])} W"
        wiring = " and ".join(stringing(*group) for group in string_groups(design))
        lines.append(("Array", f"{modules}, {wiring}: {number(dc_kwp(result))} kWp of {design['module']}"))
        ground = f"on {number(details['area_m2'])} m²"
        lines.append(("Mount", f"{design['mount_units']:,} × {design['mount']}{facing(details)}, {ground}"))
        lines += [("Inputs", text) for text in _inputs(details.get("string_inputs", []))]
    lines += _ac_array_lines(design, details)
    if design["pv_kwp"] and "design_coldest_c" in details:
        cold = f"{details['design_coldest_c']:.1f}".removesuffix(".0").replace("-", "−")
        lines.append(("Strings", f"String voltage is sized for an air temperature of {cold} °C."))
    if design["controller"]:
        lines.append(("Controller", f"{design['controllers']:,} × {design['controller']}"))
    if old := details.get("existing_array"):
        modules = f"{old['modules']} × {old['module']}, {stringing(old['strings'], old['modules_in_series'])}"
        size = f"{number(old['pv_kwp'])} kWp at {old['tilt_deg']:g}°, facing {_compass(old['azimuth_deg'])}"
        lines.append(("Existing array", f"{modules}, on {old['controllers']} × {old['controller']}: {size}"))
    lines += [_source_line(kind, units, result) for kind, units in unit_sources(design)]
    if design["battery"]:
        wiring = f"{counted(design['battery_strings'], 'string')} of {details['batteries_in_series']}"
        size = f"{number(design['battery_kwh'])} kWh at {design['bus_voltage_v']:g} V"
        depth = f"{percent(design['depth_of_discharge'])} depth of discharge"
        lines.append(("Battery", f"{design['batteries']:,} × {design['battery']}, {wiring}: {size}, {depth}"))
    if design["inverter"]:
        units = f"{design['inverters']:,} × {design['inverter']}: {number(details['inverter_kw'])} kW"
        lines.append((inverter_word(details), units))
    if design["generator"]:
        rating = f"{number(design['generator_kw'])} kW, {details['fuel']}, {details['duty']} duty"
        rating += f"; {teamwork(design)}" * bool(teamwork(design))
        lines.append(("Generator", f"{generators(design)}: {rating}"))
    if design.get("grid_mode"):
        lines.append(("Grid", _grid_use(design)))
    if "generator_start_soc" in details:
        lines.append(("Generator control", _setting(details)))
    if "battery_room" in details:
        lines.append(("Battery room", details["battery_room"]))
    return lines


def _grid_use(design: DesignSection) -> str:
    if not design["battery"]:
        backup = ", and the generator takes over in outages"
        return f"the grid supplies the load{backup if design['generator'] else '; there is nothing to buy'}"
    if design["grid_mode"] == "grid_first":
        return "grid first: the battery is kept full for outages"
    return f"solar and battery first: the grid takes over at {percent(design['grid_reserve'])} charge"


def facing(details: Details) -> str:
    kind, tilts = details["mount_kind"], details["tilts_deg"]
    if kind in ("horizontal_axis", "dual_axis"):
        return ""
    tilt = f"{tilts[0]:g}°" if len(set(tilts)) == 1 else f"{', '.join(f'{t:g}' for t in tilts)}° by month"
    faces = " and ".join(map(_compass, details.get("azimuths_deg", [details["azimuth_deg"]])))
    return f" at {tilt}" + f", facing {faces}" * (kind != "vertical_axis" and any(tilts))


def _compass(azimuth_deg: float) -> str:
    return COMPASS[round(azimuth_deg / 45) % 8]


def stringing(count: int, in_series: int) -> str:
    return f"{counted(count, 'string')} of {in_series}"


def string_groups(design: DesignSection) -> list[tuple[int, int]]:
    """Counts and lengths: one pair, or that of an all-in-one's inputs and then that of its overflow."""
    if not (in_series := design.get("controller_modules_in_series")):
        return [(design["strings"], design["modules_in_series"])]
    more = design["controller_strings"] or 0
    return [(design["strings"] - more, design["modules_in_series"]), (more, in_series)]


def _inputs(rows: Sequence[StringInput]) -> Iterator[str]:
    """A line for each run of units that are strung alike. Controllers with one face need none."""
    faced = len({face for row in rows for face in row["azimuths_deg"]}) > 1

    def taken(row: StringInput) -> str:
        faces = " and ".join(dict.fromkeys(map(_compass, row["azimuths_deg"])))
        return stringing(len(row["strings"]), row["modules_in_series"]) + f" ({faces})" * faced

    def of_one_unit(own: Iterator[StringInput]) -> Iterator[str]:
        for text, alike in groupby(own, taken):
            first, *more = alike
            inputs = [str(row["input"]) for row in (first, *more)]
            which = f"each of MPPTs {inputs[0]} {'to' if more[1:] else 'and'} {inputs[-1]}"
            yield text + f" on {which if more else f'MPPT {inputs[0]}'}" * (first["on"] != "controller")

    units = [
        (*unit, ", ".join(of_one_unit(own)))
        for unit, own in groupby(rows, lambda row: (row["on"], row["unit"]))
    ]
    worth_listing = faced or (rows and rows[0]["on"] != "controller")
    for (what, text), alike in groupby(units if worth_listing else [], lambda unit: (unit[0], unit[2])):
        first, *more = (unit[1] for unit in alike)
        yield f"each of {what}s {first} to {more[-1]}: {text}" if more else f"{what} {first}: {text}"


def _setting(details: Details) -> str:
    start = f"start the generator at {percent(details['generator_start_soc'])} charge"
    start += "" if details.get("generator_auto_start", True) else " by hand"
    if details["generator_stop_soc"] is None:
        return f"load following: {start}, and stop it once solar and battery can carry the load"
    stop, limit = percent(details["generator_stop_soc"]), number(details["generator_charging_kw"])
    return f"cycle charging: {start}, load it to {limit} kW, stop it at {stop}"


def proof_lines(result: Run) -> Iterator[tuple[str, str]]:
    if "proof" in result:
        yield (
            f"What the {'proof' if result['status'] == 'optimal' else 'search'} covers",
            _covers(result["proof"]),
        )
    if milp := result.get("milp"):
        yield "First step (MILP)", _milp(result, milp)


def _span(values: Sequence[float], factor: float = 100) -> str:
    return " to ".join(dict.fromkeys(number(factor * value) for value in (values[0], values[-1])))


def _covers(proof: Document) -> str:
    parts = ["The catalogue's products that the case allows"]
    if tilts := proof["fixed_tilts_deg"]:
        parts.append(f"fixed tilts of {_span(tilts, 1)}°{' in steps of 5°' * (len(tilts) > 1)}")
    if depths := proof["depths_of_discharge"]:
        parts.append(f"depths of discharge of {_span(depths)} %")
    if stops := proof["setpoints"]:
        levels = f"starts at {_span(proof['start_socs'])} % charge and stops at {_span(stops)} %"
        parts.append(
            f"a generator that {levels}, at least {number(100 * proof['least_band'])} points above the start"
        )
    parts += [
        f"up to {most} generators of one model" for most in [proof.get("most_generators", 0)] if most > 1
    ]
    parts += ["load following"] * proof["load_following"]
    if reserves := proof.get("grid_reserves"):
        parts.append(f"a reserve for outages of {_span(reserves)} %")
    for kind in UNIT_SOURCES:
        if most := proof.get(f"most_{kind.table}"):
            parts.append(f"up to {counted(most, kind.key)} of one kind")
    parts += ["AC-coupled arrays in steps of size"] * bool(proof.get("most_pv_inverters"))
    assumption = f" The gap {ASSUMES}." * proof["timing_allowance"]
    return (
        f"{'; '.join(parts)}. A design with values between or outside these may be slightly "
        f"better.{assumption}"
    )


def _milp(result: Run, milp: Document) -> str:
    size = f"{milp['integers']:,} integer variables, {milp['constraints']:,} constraints"
    cost, outcome = sum_of(milp["lifecycle_cost"], result), "passes" if milp["ok"] else "fails"
    text = (
        f"The MILP's own design costs {cost} and {outcome} the hourly simulation ({size}, "
        f"{counted(milp['rounds'], 'round')})."
    )
    if not result["objective_value"]:
        return text
    room = at_most(max(1 - milp["lower_bound"] / result["objective_value"], 0))
    return (
        f"{text} With no assumptions, the MILP proves that no design considered can beat the final design "
        f"by more than {room}."
    )
