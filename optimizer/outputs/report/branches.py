"""What the single-line diagram shows: chains of parts and devices, each from its far end to its joint."""

from typing import NamedTuple

from pvopt.models.result import CableRow, DesignSection, Details, Device, Run
from pvopt.outputs.document.design_words import (
    generators,
    inverter_word,
    source_kw,
    string_groups,
    stringing,
    teamwork,
    unit_sources,
)
from pvopt.outputs.document.tables import protection, run_length
from pvopt.outputs.document.words import UNIT_FLOWS, backed_up, counted, exact, number, percent

SYMBOLS = {
    "inputs": "modules",
    "existing": "modules",
    "ac_array": "modules",
    "dc": "load",
}  # where it is not the part's name
SUPPLIES = ("{0:g} V single-phase", "{0:g}/{1:g} V split phase", "3 × {0:g} V to neutral")
DEVICE_SYMBOLS = ("fuse", "isolator", "disconnect", "breaker", "changeover")  # each ends its device's name
# A run that was stored before its devices named their circuits: words in a device's place, and the circuit.
FORMER_PLACES = {
    **{"string to a controller": "overflow", "Each string": "pv", "MPPT input": "pv", "PV input": "overflow"},
    **{
        "controller's run": "controller",
        "battery string": "bank",
        "Bank to": "bank",
        "inverter's run": "battery",
    },
    **{"turbine": "wind", "DC feed": "dc", "AC feed": "ac", "Between": "changeover", "Grid": "grid"},
    **{"Generator": "generator", "AC input": "ac_input"},
}


class Node(NamedTuple):
    symbol: str
    lines: list[str]
    cable: list[str] | None = None  # on the first device of a circuit that has one
    device: int | None = None  # its row in the schedule

    @property
    def is_part(self) -> bool:
        return self.symbol not in DEVICE_SYMBOLS


Chain = list[Node]


class Branches:
    """A chain is empty where the design has no such branch."""

    def __init__(self, result: Run) -> None:
        self._result, self._parts = result, _parts(result)
        self._cables = {row["name"]: row for row in result["circuits"]}
        chain, array_run = self._chain, "overflow" if "overflow" in self._cables else "pv"
        self.bus = f"{result['design']['bus_voltage_v']:g} V DC"
        arrays = chain("array", array_run) + chain("controller", "controller")
        others = [
            chain("existing", "existing"),
            *(chain(flow, flow) for flow in UNIT_FLOWS),
            chain("battery", "bank"),
        ]
        dc_load = chain("dc") + self._devices("dc")[::-1]
        self.on_bus = [each for each in (arrays, *others, dc_load) if each]
        self.inverter = next(iter(chain("inverter")), None)
        self.to_inverter, self.pv_inputs = self._devices("battery"), chain("inputs", "pv")
        grid, generator = chain("grid", "grid"), chain("generator", "generator")
        self.to_changeover: Chain = []  # the grid's chain, where it ends at a changeover in the generator's
        self.own_changeover: Chain = []  # one that is inside the inverter
        if any(
            row.get("included_in") for row in result.get("protection", []) if "changeover" in row["device"]
        ):
            self.own_changeover = self._devices("changeover")
            generator += self._devices("generator_input")
            self.ac_inputs = {"Grid in": grid + self._devices("ac_input"), "Gen in": generator}
        else:
            self.to_changeover = grid if generator else []
            shared = (generator or grid) + self._devices("changeover") + self._devices("ac_input")
            self.ac_inputs = {"AC in": shared} if shared else {}
        self.ac_coupled = chain("ac_array", "ac_pv") + chain("pv_inverter", "pv_inverter")
        outputs, feed = self._devices("ac_output"), self._devices("ac") + chain("load")
        # The PV inverters join between the battery inverters' own breakers and that of the feed.
        self.to_ac_bus, self.to_load = (outputs, feed) if self.ac_coupled else ([], outputs + feed)
        board = [Node("load", self._parts["board"])] if "board" in self._parts else []
        self.beside_grid = board if grid else []  # the non-essential board, on the grid's side of the backup
        if board and self.inverter and not grid:
            self.to_load += [Node("disconnect", ["contactor", "closed on surplus solar"]), *board]

    def _chain(self, part: str, *circuits: str) -> Chain:
        if part not in self._parts:
            return []
        devices = (node for name in circuits for node in self._devices(name))
        return [Node(SYMBOLS.get(part, part), self._parts[part]), *devices]

    def _devices(self, circuit: str) -> Chain:
        rows = enumerate(self._result.get("protection", []))
        found = [_device(row, place) for place, row in rows if self._circuit_of(row) == circuit]
        if cable := self._cables.get(circuit):
            found = found or [Node(protection(cable), [])]  # the first release had no schedule
            found[0] = found[0]._replace(cable=self._cable(cable))
        return found

    def _circuit_of(self, row: Device) -> str:
        name = row.get("circuit") or next(
            name for words, name in FORMER_PLACES.items() if words in row["place"]
        )
        return "pv" if name == "overflow" and name not in self._cables else name

    def _cable(self, row: CableRow) -> list[str]:
        guard = (
            f"{protection(row)}{' each' * (row['runs'] > 1)}" if row.get("fused", True) else "run, unfused"
        )
        gauge, drop = row.get("awg"), f"{percent(max(row['voltage_drop'], 0.001))} drop"
        size = gauge + " AWG" * ("kcmil" not in gauge) if gauge else f"{exact(row['section_mm2'])} mm²"
        size = f"{row['parallel']} × {size}" if row["parallel"] > 1 else size
        return [size, run_length(row, self._result), drop, f"{row['fuse_a']:g} A {guard}"]


def _device(row: Device, place: int) -> Node:
    name = row["device"] if "pole" in row["device"] or "poles" not in row else f"1-pole {row['device']}"
    lines = [
        f"{row['quantity']} × " * (row["quantity"] > 1) + name,
        f"{row['rating_a']:g} A, {row['voltage_v']:g} V",
    ]
    lines += [f"breaks {row['interrupting_ka']:g} kA"] if row.get("interrupting_ka") else []
    if (symbol := name.split()[-1]) == "changeover":
        lines.append("in the inverter, interlocked" if row.get("included_in") else "interlocked")
    return Node(symbol, lines, device=place)


def _parts(result: Run) -> dict[str, list[str]]:
    """The lines beside each symbol. "array" is on controllers, and "inputs" on an all-in-one's own."""
    design, details = result["design"], result["details"]
    found = _loads(result) | (_arrays(design, details) if design["module"] else {})
    if old := details.get("existing_array"):
        units = (f"{old[count]} × {old[count[:-1]]}" for count in ("modules", "controllers"))
        found["existing"] = [f"Existing, {number(old['pv_kwp'])} kWp", *units]
    if ac := details.get("ac_array"):
        modules = f"{design['ac_modules']} × {design['ac_module']}"
        strings = stringing(ac["strings"], design["ac_modules_in_series"] or 0)
        found["ac_array"] = [f"Array, {number(ac['pv_kwp'])} kWp", modules, strings]
        count = design["pv_inverters"]
        title = f"PV inverter{'s' * (count > 1)}, {number(count * details['pv_inverter_kw'])} kW"
        found["pv_inverter"] = [title, f"{count} × {design['pv_inverter']}"]
    for kind, products in unit_sources(design):
        title = f"{kind.flow.capitalize()}, {source_kw(kind, design, details)} kW"
        found[kind.flow] = [title, products, kind.supplied]
    if design.get("grid_mode") and (grid := result["grid"]):
        found["grid"] = ["Grid", f"on {number(grid['hours_on_per_day'])} hours a day"]
        found["grid"] += [f"export up to {number(kw)} kW" for kw in [details.get("export_kw")] if kw]
    if design["battery"]:
        strings = stringing(design["battery_strings"], details["batteries_in_series"])
        bank = f"{design['batteries']} × {design['battery']}"
        found["battery"] = [f"Battery, {number(design['battery_kwh'])} kWh", bank, strings]
    if design["inverter"]:
        what = inverter_word(details)
        what = "Charger" if what == "Inverter" and "load" not in found else what
        title = f"{what}{'s' * (design['inverters'] > 1)}, {number(details['inverter_kw'])} kW"
        found["inverter"] = [title, f"{design['inverters']} × {design['inverter']}"]
    if design["generator"]:
        title = f"Generator{'s' * bool(teamwork(design))}, {number(design['generator_kw'])} kW"
        found["generator"] = [title, generators(design), *filter(None, [teamwork(design)])]
    return found


def _loads(result: Run) -> dict[str, list[str]]:
    whole, inputs, found = result["inputs"], backed_up(result["inputs"]), {}
    if whole.get("essential"):
        daily = f"{number((whole['load_kwh'] - inputs['load_kwh']) / 365)} kWh a day"
        found["board"] = ["Non-essential board", daily, "no backup"]
    for feed in result["circuits"]:
        volts = feed["voltage_v"]
        if feed["name"] == "ac":
            supply = SUPPLIES[feed["phases"] - 1].format(volts, 2 * volts)
            title = "Essential board" if "board" in found else "Load"
            found["load"] = [title, f"{number(inputs.get('ac_peak_kw', inputs['peak_kw']))} kW peak", supply]
        elif feed["name"] == "dc":
            found["dc"] = ["DC load", f"{number(inputs['dc_peak_kw'])} kW peak", f"{volts:g} V DC"]
    return found


def _arrays(design: DesignSection, details: Details) -> dict[str, list[str]]:
    groups, found = string_groups(design), {}
    kinds = ["inputs", "array"] if groups[1:] else ["array" if design["controller"] else "inputs"]
    for kind, (count, in_series) in zip(kinds, groups, strict=True):
        title = f"Array, {number(count * in_series * details['module_w'] / 1000)} kWp"
        found[kind] = [title, f"{count * in_series} × {design['module']}", stringing(count, in_series)]
    if "inputs" in found:
        found["inputs"][-1] += (
            f" on {counted(sum(row['on'] == 'inverter' for row in details['string_inputs']), 'MPPT')}"
        )
    if units := design["controllers"]:
        fewest, over = divmod(groups[-1][0], units)
        share = f"{fewest} or {fewest + 1} strings" if over else counted(fewest, "string")
        title = f"{details['controller_kind'].upper()} controller{'s' * (units > 1)}"
        found["controller"] = [title, f"{units} × {design['controller']}", share + " each" * (units > 1)]
    return found
