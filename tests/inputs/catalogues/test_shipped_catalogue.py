"""The shipped tables: true to their sources, physically possible, and enough to build on every bus."""

import re
from itertools import pairwise
from pathlib import Path
from typing import get_args

import numpy as np
import pytest
from pvlib.pvsystem import retrieve_sam
from support.places import ROOT

from pvopt.inputs.catalogues.catalogue import load_catalogue
from pvopt.models.equipment import battery, strings
from pvopt.models.equipment.codes import gauge_mm2
from pvopt.models.equipment.diode import DiodeArray, fit_diode
from pvopt.models.equipment.products import KINDS, Catalogue, Controller, Module, MountKind
from pvopt.models.settings import CatalogueSettings

BUSES_V = (12, 24, 48, 120, 240, 480)
# Prime kW, and L/h at the last quarters of it, as the makers and a generic chart publish them.
FUEL_CURVES = {
    "Diesel 8kW prime": (8, [1.48, 2.05, 2.61]),
    "Cummins C22D5": (16, [2.5, 3.2, 4.1, 5.2]),
    "Cummins C33D5": (24, [2.9, 4.1, 5.6, 7.6]),
    "Cummins C55D5e": (40, [3.8, 6.4, 9.4, 12.0]),
    "Cummins C90D5": (65.6, [5.7, 10.3, 15.4, 21.2]),
    "Cummins C110D5": (80, [6.8, 12.0, 18.0, 24.7]),
    "Cummins C170D5": (124, [12.1, 20.0, 30.6, 36.0]),
    "Cummins C220D5e": (160, [15.2, 27.5, 36.8, 45.6]),
}
FUEL_KWH_PER_L = {"diesel": 10.0, "petrol": 8.9, "propane": 6.45}


@pytest.fixture(scope="module")
def shipped() -> Catalogue:
    return load_catalogue(CatalogueSettings(), Path(), "USD", ["wind", "pv_inverters"])


def test_every_row_is_read_with_nothing_to_remark(shipped: Catalogue) -> None:
    least = dict.fromkeys(KINDS, 12) | {"mounts": 7, "turbines": 6, "pv_inverters": 6}
    for kind in KINDS:
        lines = (ROOT / "catalogues" / f"{kind}.csv").read_text("utf-8").splitlines()
        assert len(getattr(shipped, kind)) == len(lines) - 1 >= least[kind]
    assert shipped.notes == ()


def test_names_are_short_and_unique(shipped: Catalogue) -> None:
    names = [product.name.casefold() for product in shipped.products()]
    assert len(set(names)) == len(names)
    assert max(map(len, names)) <= 22


def test_every_row_has_a_source_that_says_what_is_assumed(shipped: Catalogue) -> None:
    for product in shipped.products():
        assert product.indicative and product.currency == "USD" and product.price > 0, product.name
        assert "assumed" in product.source.lower(), product.name
        assert set(re.findall(r"\b[a-z]+(?:_[a-z]+)+\b", product.source)) <= set(type(product).model_fields)


def test_named_modules_are_those_of_the_cec_list(shipped: Catalogue) -> None:
    cec = retrieve_sam("CECMod")
    named = [module for module in shipped.modules if not module.source.startswith("Generic")]
    assert len(named) >= 6
    for m in named:
        key = m.source.split("entry ")[1].split(".")[0]
        row = cec[key]
        assert key.endswith(m.name.split()[-1].replace("-", "_"))
        assert (m.voc_v, m.vmp_v, m.isc_a, m.imp_a) == (
            row.V_oc_ref,
            row.V_mp_ref,
            row.I_sc_ref,
            row.I_mp_ref,
        )
        assert (m.area_m2, m.noct_c, m.cells_in_series) == (row.A_c, row.T_NOCT, row.N_s)
        assert m.power_w == pytest.approx(row.STC, abs=0.05)
        assert (m.power_coeff_per_k, m.voc_coeff_per_k, m.isc_coeff_per_k) == pytest.approx(
            (row.gamma_r / 100, row.beta_oc / row.V_oc_ref, row.alpha_sc / row.I_sc_ref), abs=1e-6
        )


def test_modules_are_possible_in_silicon(shipped: Catalogue) -> None:
    for m in shipped.modules:
        assert m.vmp_v * m.imp_a == pytest.approx(m.power_w, rel=0.002), m.name
        assert 0.72 < m.power_w / (m.voc_v * m.isc_a) < 0.81, m.name
        assert 140 < m.power_w / m.area_m2 < 230, m.name
        assert 0.6 < m.voc_v / m.cells_in_series < 0.74, m.name
        assert 0.22 < m.price / m.power_w < 0.9, m.name


def test_every_module_has_a_diode_model_that_gives_back_its_datasheet(shipped: Catalogue) -> None:
    for m in shipped.modules:
        model = DiodeArray(fit_diode(m), 1, 1)
        stc = model.curve()
        assert (stc.voc_v, stc.isc_a, stc.vmp_v, stc.imp_a) == pytest.approx(
            (m.voc_v, m.isc_a, m.vmp_v, m.imp_a)
        )
        assert 0.92 < model.curve(200).pmp_w / (0.2 * stc.pmp_w) < 1.02, m.name
        for cell_c in (-20, 50, 70):
            curve, rated_w = model.curve(cell_c=cell_c), m.power_w * (1 + m.power_coeff_per_k * (cell_c - 25))
            assert curve.pmp_w == pytest.approx(rated_w, rel=0.01), m.name
            assert curve.voc_v == pytest.approx(strings.voc_v(m, cell_c), rel=0.002), m.name
        assert 1 < model.curve(cell_c=70).vmp_v / strings.vmp_v(m, 70) < 1.03  # sizing errs on the safe side


def test_batteries_wear_faster_when_cycled_deeper_and_cost_what_the_market_asks(shipped: Catalogue) -> None:
    limits = {"lithium": ((120, 600), (0.9, 0.95)), "lead-acid": ((130, 250), (0.78, 0.85))}
    for b in shipped.batteries:
        (cheapest, dearest), (worst, best) = limits[b.chemistry]
        assert cheapest < b.price / b.energy_kwh < dearest, b.name
        assert worst <= b.round_trip_efficiency <= best, b.name
        assert 0.1 < b.max_charge_a / b.capacity_ah <= b.max_discharge_a / b.capacity_ah <= 1, b.name
        assert all(n1 > n2 and d1 < d2 for (n1, d1), (n2, d2) in pairwise(b.cycles)), b.name
        assert b.cycles[-1][1] >= b.max_depth_of_discharge, b.name
    assert {b.chemistry for b in shipped.batteries} == set(limits)


def test_inverters_are_possible(shipped: Catalogue) -> None:
    for i in (each for each in shipped.inverters if not each.rectifier):
        assert 1.5 <= i.surge_w / i.power_w <= 2.7, i.name
        assert 0.003 < i.idle_w / i.power_w <= 0.02, i.name
        assert 0.87 < i.efficiency <= 0.95, i.name
        assert i.charger_a * i.bus_voltage_v < 1.7 * i.power_w, i.name
        assert (130 if i.mppts else 240) < 1000 * i.price / i.power_w < 720, i.name
    assert {bool(i.charger_a) for i in shipped.inverters} == {True, False}


def test_rectifiers_give_their_rating_and_every_dc_bus_has_one(shipped: Catalogue) -> None:
    units = [each for each in shipped.inverters if each.rectifier]
    assert all(each.power_w == each.charger_a * each.bus_voltage_v for each in units)
    assert {each.bus_voltage_v for each in units} == {12, 24, 48}


def test_pv_inverters_run_from_5_to_100_kw_and_each_takes_a_string(shipped: Catalogue) -> None:
    assert (shipped.pv_inverters[0].power_kw, shipped.pv_inverters[-1].power_kw) == (5, 100)
    for unit in shipped.pv_inverters:
        assert any(takes_a_string(strings.pv_inputs(unit), m, 0, -10, 70) for m in shipped.modules), unit.name


@pytest.mark.parametrize("ac_v", [120, 230])
def test_each_region_has_all_in_ones_of_every_size_that_take_a_string(
    shipped: Catalogue, ac_v: float
) -> None:
    units = [i for i in shipped.inverters if i.mppts and i.ac_voltage_v == ac_v]
    assert (
        len(units) >= 5 and min(i.power_w for i in units) == 1000 and max(i.power_w for i in units) >= 30_000
    )
    for i in units:
        assert any(takes_a_string(strings.built_in(i), m, 0, -10, 70) for m in shipped.modules), i.name


@pytest.mark.parametrize("name", FUEL_CURVES)
def test_a_fuel_line_is_the_least_squares_fit_of_the_published_points(shipped: Catalogue, name: str) -> None:
    prime_kw, published = FUEL_CURVES[name]
    (g,) = (g for g in shipped.generators if g.name == name)
    load_kw = prime_kw * np.array([0.25, 0.5, 0.75, 1])[-len(published) :]
    line = g.no_load_l_per_h + g.fuel_l_per_kwh * load_kw
    assert g.power_kw == prime_kw
    assert line == pytest.approx(np.polyval(np.polyfit(load_kw, published, 1), load_kw), rel=1e-3)
    assert line == pytest.approx(published, rel=0.07)


def test_generators_are_possible_and_span_the_range(shipped: Catalogue) -> None:
    for g in shipped.generators:
        fuel_kw = FUEL_KWH_PER_L[g.fuel] * (g.no_load_l_per_h + g.fuel_l_per_kwh * g.power_kw)
        assert 0.15 < g.power_kw / fuel_kw < 0.37, g.name
        assert g.no_load_l_per_h > 0 and g.service_per_hour > 0 and g.price / g.power_kw > 172, g.name
    prime_kw = [g.power_kw for g in shipped.generators if g.duty == "PRP"]
    assert min(prime_kw) <= 3 and max(prime_kw) >= 300
    assert {g.duty for g in shipped.generators} == {"ESP", "LTP", "PRP"}


def test_every_kind_of_mount_carries_every_module_and_moving_costs_more(shipped: Catalogue) -> None:
    assert {mount.kind for mount in shipped.mounts} == set(get_args(MountKind))
    assert min(shipped.mounts, key=lambda mount: mount.price / mount.capacity_m2).kind == "roof"
    for mount in shipped.mounts:
        assert all(strings.modules_per_unit(mount, module) for module in shipped.modules), mount.name
        assert (mount.own_use_kwh_day > 0) == mount.kind.endswith("_axis"), mount.name
        assert (mount.retilt_cost > 0) == (mount.kind in ("seasonal", "monthly")), mount.name


def test_cables_have_the_standard_ampacities(shipped: Catalogue) -> None:
    metric, american = ([c for c in shipped.cables if bool(c.awg) == awg] for awg in (False, True))
    assert [c.ampacity_a for c in american] == [20, 25, 35, 50, 65, 85, 100, 115, 130, 150, 175, 200, 230]
    assert [c.section_mm2 for c in american] == [gauge_mm2(c.awg) for c in american]
    assert [c.section_mm2 for c in metric] == [1.5, 2.5, 4, 6, 10, 16, 25, 35, 50, 70, 95, 120]
    assert [c.ampacity_a for c in metric] == [17.5, 24, 32, 41, 57, 76, 101, 125, 151, 192, 232, 269]
    for thin, thick in (*pairwise(metric), *pairwise(american)):
        assert 1 < thick.price / thin.price < thick.section_mm2 / thin.section_mm2


def takes_a_string(controller: Controller, module: Module, bus_v: float, cold_c: float, hot_c: float) -> bool:
    sizing = strings.Sizing(cold_c, hot_c - 1.25 * (module.noct_c - 20))
    intake = sizing.intake(controller, bus_v)
    return any(
        sizing.strings_taken(module, length, intake) for length in sizing.series_lengths(module, intake)
    )


def test_every_controller_takes_a_string_on_each_of_its_buses(shipped: Catalogue) -> None:
    for c in shipped.controllers:
        for bus_v in c.bus_voltages_v:
            assert any(takes_a_string(c, m, bus_v, -10, 70) for m in shipped.modules), (c.name, bus_v)


@pytest.mark.parametrize(("cold_c", "hot_c"), [(-5, 85), (-45, 70)], ids=["desert", "siberia"])
def test_every_bus_takes_a_large_module_in_the_harshest_climates(
    shipped: Catalogue, cold_c: float, hot_c: float
) -> None:
    large = [module for module in shipped.modules if module.power_w >= 400]
    for bus_v in BUSES_V:
        controllers = [c for c in shipped.controllers if bus_v in c.bus_voltages_v]
        assert any(takes_a_string(c, m, bus_v, cold_c, hot_c) for c in controllers for m in large), bus_v


@pytest.mark.parametrize("bus_v", BUSES_V)
def test_every_bus_has_both_chemistries_a_tracker_and_a_charger(shipped: Catalogue, bus_v: float) -> None:
    assert {b.chemistry for b in shipped.batteries if battery.in_series(b, bus_v)} == {"lithium", "lead-acid"}
    assert any(c.kind == "mppt" and bus_v in c.bus_voltages_v for c in shipped.controllers)
    assert any(i.bus_voltage_v == bus_v and i.charger_a for i in shipped.inverters)


def test_no_battery_or_inverter_is_stranded(shipped: Catalogue) -> None:
    assert all(any(battery.in_series(b, bus_v) for bus_v in BUSES_V) for b in shipped.batteries)
    assert {i.bus_voltage_v for i in shipped.inverters} == set(BUSES_V)


def test_the_highest_bus_serves_2000_kwh_a_day_with_two_days_in_store(shipped: Catalogue) -> None:
    assert max(i.power_w * i.max_parallel for i in shipped.inverters if i.bus_voltage_v == 480) >= 300_000
    for chemistry in ("lithium", "lead-acid"):
        usable_kwh = [
            (battery.in_series(b, 480) or 0) * b.max_parallel * b.energy_kwh * 0.8
            for b in shipped.batteries
            if b.chemistry == chemistry
        ]
        assert max(usable_kwh) >= 2 * 2000 / 0.9
