"""Small cases built in memory."""

import math
from functools import cache
from pathlib import Path

import numpy as np

from pvopt.inputs.catalogues.catalogue import shipped_table
from pvopt.inputs.loads.load import load_demand
from pvopt.inputs.weather import load_weather
from pvopt.models.case import Case
from pvopt.models.equipment.products import (
    KINDS,
    Battery,
    Cable,
    Catalogue,
    Controller,
    Generator,
    Inverter,
    Module,
    Mount,
    PvInverter,
    Turbine,
)
from pvopt.models.settings import Settings
from pvopt.models.sun.site import Site
from pvopt.models.sun.yields import Sun

GREENSBORO, SAND_POINT, MIAMI = "pvlib:723170TYA.CSV", "pvlib:703165TY.csv", "pvlib:12839.tm2"


def product(kind, usual_name, **usual):
    return lambda name=usual_name, **changes: kind(name=name, **usual | changes)


module = product(
    Module, "M400", price=120, power_w=400, voc_v=49, vmp_v=41, isc_a=10.4, imp_a=9.76, area_m2=2
)
lithium = product(
    Battery,
    "Li",
    price=700,
    chemistry="lithium",
    voltage_v=25.6,
    capacity_ah=100,
    max_charge_a=50,
    max_discharge_a=100,
    max_series=2,
    round_trip_efficiency=0.93,
    max_depth_of_discharge=0.9,
    max_parallel=8,
    cycles=((4000, 0.8),),
    life_years=12,
)
lead = product(
    Battery,
    "Pb",
    price=260,
    chemistry="lead-acid",
    voltage_v=12,
    capacity_ah=200,
    max_charge_a=40,
    max_discharge_a=100,
    max_series=4,
    round_trip_efficiency=0.8,
    max_depth_of_discharge=0.8,
    max_parallel=4,
    cycles=((1300, 0.5), (500, 0.8)),
    life_years=8,
)
controller = product(
    Controller, "MPPT", price=250, bus_voltages_v=(24, 48), max_voc_v=150, max_charge_a=50, max_isc_a=40
)
inverter = product(
    Inverter,
    "Inv",
    price=600,
    bus_voltage_v=24,
    power_w=2000,
    surge_w=4000,
    efficiency=0.92,
    idle_w=12,
    charger_a=50,
    max_parallel=3,
)
generator = product(
    Generator,
    "Gen",
    price=1200,
    power_kw=2.5,
    no_load_l_per_h=0.25,
    fuel_l_per_kwh=0.3,
    life_hours=8000,
    service_per_hour=0.15,
)
all_in_one = product(
    Inverter,
    "AIO",
    price=450,
    bus_voltage_v=24,
    power_w=2000,
    surge_w=4000,
    efficiency=0.92,
    idle_w=30,
    charger_a=40,
    max_charge_a=50,
    mppts=2,
    min_vmp_v=55,
    max_vmp_v=160,
    start_v=60,
    max_voc_v=175,
    max_input_a=12,
    max_isc_a=27,
    max_pv_w=2000,
    max_array_w=2400,
)
turbine = product(
    Turbine, "Mill", price=900, power_kw=0.5, hub_height_m=15, power_curve=((0, 2), (0.06, 5), (0.5, 11))
)
pv_inverter = product(
    PvInverter, "PVI", price=200, power_kw=1, min_vmp_v=55, max_voc_v=175, max_isc_a=14, max_array_w=1300
)
mount = product(Mount, "Rack", price=50)
cable = product(Cable, "C35", price=1, section_mm2=35, ampacity_a=400)


# Suntech STP270 as Al-Shetwi and others (2016) give it; they state no number of cells.
SUNTECH = Module(
    name="STP270", price=350, power_w=270, voc_v=44.5, vmp_v=35, isc_a=8.2, imp_a=7.71, area_m2=1.94
)


@cache
def sun_at(**site):
    site = Site(**site)
    return Sun(load_weather(site, Path()), site)


def small_case(site=None, load=None, sun=None, products=None, **tables):
    """One product of each kind, and 5 kWh a day in Greensboro, unless told otherwise."""
    site, load = site or {"weather": GREENSBORO, "tilt_deg": 35}, load or {"daily_kwh": 5}
    settings = Settings.model_validate({"site": site, "load": load, **tables})
    offered = {
        "modules": [module()],
        "batteries": [lithium()],
        "controllers": [controller()],
        "inverters": [inverter()],
        "generators": [generator()],
        "mounts": [mount()],
        "cables": [cable()],
    } | (products or {})
    catalogue = Catalogue(**{kind: tuple(each) for kind, each in offered.items()})
    return Case(settings, sun or sun_at(**site), load_demand(settings.load, Path()), catalogue)


def with_protection(seed):
    """The shipped table in three cases of four, with each price changed at random."""
    rng, table = np.random.default_rng([seed, 7]), shipped_table("protection").products
    table = [each for each in table if each.part != "synchroniser"]  # these cases have one generator
    priced = [each.model_copy(update={"price": each.price * rng.uniform(0.2, 1.5)}) for each in table]
    return {"protection": priced} if rng.random() < 0.75 else {}


def random_case(seed, richer=False):
    """Each seed's remainders pick a trait, so that a run of seeds has every one of them."""
    rng = np.random.default_rng(seed)

    def near(value, spread=0.35):
        return float(value * rng.uniform(1 - spread, 1 + spread))

    def some(*products):
        count = len(products) if richer else rng.integers(1, 3)
        return [products[i] for i in sorted(rng.permutation(len(products))[:count])]

    daily_kwh, bus_v = near(4), int(rng.choice([24, 48]))
    peak_kw = daily_kwh / 9
    gens = [
        generator(
            "Small",
            price=near(500),
            power_kw=near(0.75 * peak_kw, 0.2),
            no_load_l_per_h=near(0.05),
            service_per_hour=near(0.04),
            life_hours=near(4000),
            duty=str(rng.choice(["PRP", "COP"])),
        ),
        generator(
            "Large",
            price=near(700),
            power_kw=near(1.5),
            min_load=rng.choice([0, 0.3]),
            no_load_l_per_h=near(0.15),
            life_hours=near(5000),
            duty=str(rng.choice(["PRP", "PRP", "LTP", "ESP"])),
        ),
    ]
    products = {
        "modules": some(
            module(price=near(120)),
            module("M300", price=near(85), power_w=300, isc_a=7.8, imp_a=7.3, power_coeff_per_k=-0.0045),
        ),
        "batteries": some(
            lithium(price=near(600), max_parallel=3, capacity_ah=near(2200 / bus_v)),
            lead(price=near(170), max_parallel=2, capacity_ah=near(4400 / bus_v)),
        ),
        "controllers": some(
            controller(price=near(200), max_charge_a=near(1400 / bus_v, 0.2), max_voc_v=125 * bus_v / 24),
            controller("PWM", kind="pwm", price=near(60), max_charge_a=25, max_voc_v=62 * bus_v / 24),
        ),
        "inverters": some(
            inverter(price=near(500), bus_voltage_v=bus_v, max_parallel=1, charger_a=near(900 / bus_v)),
            inverter(
                "Cheap", price=near(250), bus_voltage_v=bus_v, max_parallel=1, efficiency=0.86, charger_a=0
            ),
        ),
        "generators": some(*gens),
        "mounts": [mount(price=near(50))],
        "cables": [cable()],
    }
    if seed % 5 and not any(unit.charger_a for unit in products["inverters"]):  # or no hybrid could be built
        products["inverters"] = [products["inverters"][0].model_copy(update={"charger_a": 600 / bus_v})]
    if seed % 7 == 3:
        tracker = mount(
            "Tracker", kind="dual_axis", price=near(300), capacity_modules=4, own_use_kwh_day=0.03
        )
        products |= {"mounts": [*products["mounts"], tracker], "modules": products["modules"][:1]}
    if seed % 11 == 5:
        thin = cable("C10", section_mm2=10, price=0.3)
        products = {kind: each[:1] for kind, each in products.items()} | {
            "cables": [thin, cable(section_mm2=25)]
        }
        products["batteries"] = [products["batteries"][0].model_copy(update={"max_parallel": 2})]
    for kind in rng.permutation(["modules", "batteries", "controllers", "inverters", "generators"]):
        if not richer and math.prod(map(len, products.values())) > 4:  # or brute force takes too long
            products[kind] = products[kind][:1]
    products, system = _with_field_traits(products, np.random.default_rng([seed, 2]))
    products |= with_protection(seed)
    no_generator, npv = seed % 5 == 0, seed % 4 == 1
    requirements = {
        "generator": "none" if no_generator else "required" if seed % 13 == 6 else "optional",
        "max_unmet_fraction": rng.choice([0.03, 0.15] if no_generator or npv else [0, 0.02]),
        "autonomy_days": rng.choice([0, 0, 0.6]),
        "min_renewable_fraction": 0.85 if seed % 9 == 4 else 0,
        "load_margin": 0.1 * (seed % 8 == 7),
    }
    economics = {
        "years": int(rng.choice([10, 20, 25])),
        "fuel_price": rng.choice([0.15, 0.7, 1.2, 2.5]),
        "salvage": bool(rng.random() < 0.7),
        "tax_rate": rng.choice([0, 0.25]),
        "subsidy_fraction": rng.choice([0, 0.2]),
        "fixed_cost": rng.choice([0, 300]),
        "tariff": near(0.8, 0.8),
    }
    return small_case(
        site={
            "weather": str(rng.choice([GREENSBORO, MIAMI, GREENSBORO if no_generator else SAND_POINT])),
            "tilt_deg": 35,
        },
        load={
            "daily_kwh": daily_kwh,
            "shape": str(rng.choice(["household", "village", "clinic", "school"])),
            "growth_rate": 0.02 * (seed % 10 == 2),
        },
        products=products,
        objective="npv" if npv else "cost",
        requirements=requirements | ({"budget": near(4000, 0.3)} if seed % 3 == 2 else {}),
        economics=economics | ({"discount_rate": 0.03, "inflation_rate": 0.06} if seed % 6 == 3 else {}),
        system=system | {"max_controllers": 3 if richer else 2} | ({} if richer else {"setpoints": (0.7,)}),
        owned={products["modules"][0].name: 2, products["batteries"][0].name: 1} if seed % 17 == 8 else {},
    )


def _with_field_traits(products, rng):
    """What an installer must allow for, each in about one case of three."""

    def sometimes(**changes):
        return {key: value for key, value in changes.items() if rng.random() < 0.3}

    traits = {
        "batteries": lambda: sometimes(heated=True, max_surge_a=rng.uniform(100, 200)),
        "generators": lambda: sometimes(auto_start=False),
        "inverters": lambda: sometimes(power_assist=False, max_ac_input_a=rng.uniform(2, 6)),
    }
    changed = {
        kind: [each.model_copy(update=trait()) for each in products[kind]] for kind, trait in traits.items()
    }
    changed["batteries"] = [
        each.model_copy(update={"heated": each.heated and each.chemistry == "lithium"})
        for each in changed["batteries"]
    ]
    return products | changed, sometimes(
        battery_room="unheated", quiet_hours="23:00-05:00", min_run_hours=3, row_m2=rng.uniform(4, 12)
    )


def modern_case(seed):
    """All-in-ones beside separate parts. Remainders pick DC, a roof, a stack, an old array and the NEC."""
    rng = np.random.default_rng([seed, 3])

    def near(value, spread=0.35):
        return float(value * rng.uniform(1 - spread, 1 + spread))

    dc, two_faces, stack, extends = seed % 3, seed % 4 == 1, seed % 6 == 3, seed % 5 == 2
    hub = all_in_one(
        price=near(260, 0.6),
        idle_w=near(16, 0.7),
        mppts=int(rng.integers(1, 3)),
        strings_per_mppt=int(rng.integers(1, 3)),
        max_pv_w=near(900),
        max_array_w=float(rng.choice([850, 1250, 1650])),
        charger_a=near(20),
        max_charge_a=near(35, 0.2),
        max_parallel=int(rng.integers(1, 3)),
        power_assist=bool(rng.random() < 0.5),
    )
    unit = lithium(price=near(500), max_parallel=3, capacity_ah=near(90))
    if stack:
        hub = hub.model_copy(update={"min_battery_v": 24, "max_battery_v": 60, "max_discharge_a": near(22)})
    products = {
        "modules": [module(price=near(120))],
        "batteries": [unit],
        "controllers": [
            controller(price=near(120), bus_voltages_v=(24,), max_charge_a=near(35), max_voc_v=125)
        ],
        "inverters": [hub, inverter(price=near(330), max_parallel=1, charger_a=near(25))],
        "generators": [
            generator(
                price=near(600),
                power_kw=near(1.1),
                no_load_l_per_h=0.1,
                fuel=str(rng.choice(["diesel", "propane"])),
            )
        ],
        "mounts": [mount(price=near(50)), mount("Flush", kind="roof", price=near(30))],
        "cables": [cable()],
    }
    appliances = [
        {"name": "Steady", "watts": near(75), "hours": 24, "dc": dc > 0},
        {"name": "Evening", "watts": near(300), "windows": ["18:00-23:00"], "surge": 2, "dc": dc > 1},
    ]
    no_generator = seed % 7 < 3
    return small_case(
        site={"weather": str(rng.choice([GREENSBORO, MIAMI])), "tilt_deg": 35}
        | ({"azimuth_deg": (110, 250)} if two_faces else {}),
        load={"appliances": appliances},
        products=products | with_protection(seed),
        requirements={
            "generator": "none" if no_generator else "optional",
            "max_unmet_fraction": float(rng.choice([0.02, 0.1] if no_generator else [0, 0.02])),
        },
        economics={"fuel_price": float(rng.choice([0.3, 1.2, 2.5])), "propane_price": near(0.8)},
        system={"max_controllers": 2, "setpoints": (0.7,), "wiring": "nec" if seed % 8 == 4 else "iec"},
        owned={"M400": int(rng.integers(1, 4)), "MPPT": 1} if extends else {},
    )


def fitted_case(seed):
    """Small modules and units, of which a design has several: fuses, breakers and labour then decide."""
    rng = np.random.default_rng([seed, 8])

    def near(value, spread=0.4):
        return float(value * rng.uniform(1 - spread, 1 + spread))

    small = {"power_w": 400, "surge_w": 800, "idle_w": 3, "max_parallel": 2, "charger_a": 12}
    inputs = {"mppts": int(rng.integers(1, 4)), "strings_per_mppt": 3, "min_vmp_v": 50, "start_v": 0}
    inputs |= {
        "max_voc_v": 112,
        "max_vmp_v": None,
        "max_isc_a": 20,
        "max_array_w": near(800),
        "max_pv_w": 700,
    }
    panel = module(price=near(25), power_w=100, voc_v=45, vmp_v=37, isc_a=2.9, imp_a=2.7, area_m2=0.6)
    products = {
        "modules": [panel.model_copy(update={"max_fuse_a": 4 if seed % 5 == 4 else 10})],
        "batteries": [lithium(price=near(300), capacity_ah=near(60), max_parallel=2)],
        "controllers": [
            controller(price=near(50), max_charge_a=near(20), max_voc_v=112, bus_voltages_v=(24,))
        ],
        "inverters": [
            inverter(price=near(120), max_ac_input_a=6, **small),
            all_in_one(price=near(170), ac_inputs=1 + seed % 2, **small | inputs),
        ],
        "generators": [generator(price=near(200), power_kw=near(0.9), no_load_l_per_h=0.08)],
        "mounts": [mount(price=10), mount("Flush", kind="roof", price=10)],
        "protection": [
            each.model_copy(update={"price": each.price * rng.uniform(0, 3) / 4})
            for each in shipped_table("protection").products
        ],
    }
    grid = {"grid": {"hours_per_day": 6, "price": 0.6, "reserves": (0.5,)}} if seed % 4 == 3 else {}
    return small_case(
        site={"weather": MIAMI, "tilt_deg": 25} | ({"azimuth_deg": (110, 250)} if seed % 3 == 1 else {}),
        load={"daily_kwh": near(2.2), "peak_kw": near(0.45)},
        products=products,
        requirements={"max_unmet_fraction": 0.05, "generator": "required" if seed % 2 else "none"},
        system={"max_controllers": 2, "setpoints": (0.7,), "start_levels": (0.3,)},
        **grid,
    )


def sourced_case(seed):
    """Remainders pick a grid, wind or both, lead-acid, a DC load, a weak connection and a renewable share."""
    rng = np.random.default_rng([seed, 5])

    def near(value, spread=0.4):
        return float(value * rng.uniform(1 - spread, 1 + spread))

    def pick(*values):
        return values[rng.integers(len(values))]

    grid = pick({"available": ["05:00-10:00", "13:00-19:00"]}, {"hours_per_day": near(14, 0.7), "seed": seed})
    grid |= {"price": pick(0.08, 0.3, 0.9), "reserves": (0, 0.6, 1), "fixed_charge_per_year": pick(0, 150)}
    grid |= pick({}, {"peak_price": near(0.7)}) | ({"max_kw": near(0.4)} if seed % 5 == 3 else {})
    grid |= {"available": None, "hours_per_day": 23.8, "price": 0.1} if seed % 10 == 4 else {}
    sources = {"grid": grid} if seed % 3 else {}
    sources |= {"wind": {"max_turbines": 2 - bool(sources)}} if seed % 3 < 2 else {}
    bank = (
        lead(price=near(150), max_parallel=2) if seed % 4 == 1 else lithium(price=near(550), max_parallel=3)
    )
    products = {
        "modules": [module(price=near(200, 0.7))],
        "batteries": [bank],
        "controllers": [controller(bus_voltages_v=(24,), max_charge_a=near(45), max_voc_v=125)],
        "inverters": [
            inverter(price=near(400), max_parallel=1, charger_a=near(15), power_assist=pick(True, False)),
            inverter(
                "Big",
                price=near(500),
                max_parallel=1,
                charger_a=pick(0, near(45)),
                idle_w=near(15),
                ac_inputs=1 + seed % 2,
            ),
        ],
        "generators": [generator(price=near(600), power_kw=near(1.0), no_load_l_per_h=0.1)],
        "turbines": [
            turbine(price=near(700, 0.7)),
            turbine("Tall", price=near(1100), hub_height_m=30, min_bus_v=pick(0, 48)),
        ],
    }
    return small_case(
        site={"weather": pick(GREENSBORO, SAND_POINT, MIAMI), "tilt_deg": 35},
        load={"daily_kwh": near(4), "shape": pick("household", "clinic"), "dc": seed % 7 == 5},
        products=products | with_protection(seed),
        requirements={
            "generator": "required" if seed % 4 == 2 else pick("none", "optional"),
            "max_unmet_fraction": pick(0, 0.01, 0.08),
            "min_renewable_fraction": 0.6 * (seed % 8 == 7),
        },
        economics={"fuel_price": pick(0.4, 1.2, 2.5), "tariff": 0.9},
        system={"max_controllers": 1, "setpoints": (0.7,), "start_levels": (0.3,)},
        objective=pick("cost", "cost", "npv"),
        **sources,
    )


def shedding_keys(seed, price, daily_kwh):
    """For [load] and [grid]. The seed's bits pick shed loads, export, a demand charge and parts of hours."""
    rng, grid = np.random.default_rng([seed, 27]), {"escalation_rate": [0, 0.04][seed % 3 == 1]}
    if seed & 2:
        by_hour = (price * rng.uniform(0, 1.3, 24)).tolist()
        grid["export_price"] = by_hour if seed % 3 == 0 else price * rng.uniform(0.2, 0.9)
        grid["max_export_kw"] = daily_kwh * rng.uniform(0.03, 0.3)
    grid |= {"demand_charge": rng.uniform(3, 30)} if seed & 4 else {}
    grid |= {"available": ["05:20-10:45", "13:10-19:30"], "hours_per_day": None} if seed & 8 else {}
    return {"essential_fraction": rng.uniform(0.3, 0.8)} if seed & 1 else {}, grid


def shedding_case(seed):
    """A case of `sourced_case` with those keys. One in five is off the grid, and maximises its NPV."""
    case = sourced_case(3 * seed + 1 + (seed % 4 > 0))
    given = case.settings.model_dump(exclude_unset=True)
    load, grid = shedding_keys(seed, case.settings.grid.price, 4)
    given |= {"load": given["load"] | {"dc": False} | load, "grid": given["grid"] | grid}
    given |= {"grid": None, "objective": "npv"} if seed % 5 == 0 and load else {}
    products = {kind: getattr(case.catalogue, kind) for kind in KINDS}
    products["inverters"] = [
        each.model_copy(update={"may_export": at == 1 or seed % 3 > 0})
        for at, each in enumerate(case.catalogue.inverters)
    ]
    return small_case(products=products, **given)


def minigrid_case(seed):
    """Both couplings and up to three sets. Remainders pick a spare, a design year, a grid and an area."""
    rng = np.random.default_rng([seed, 28])

    def near(value, spread=0.4):
        return float(value * rng.uniform(1 - spread, 1 + spread))

    def pick(*values):
        return values[rng.integers(len(values))]

    units = {"price": near(400), "max_parallel": 1, "charger_a": near(35), "max_ac_pv_w": 2000}
    small = {"no_load_l_per_h": near(0.06), "service_per_hour": near(0.04), "life_hours": near(6000)}
    products = {
        "modules": [module(price=near(130))],
        "batteries": [lithium(price=near(450), capacity_ah=near(110), max_parallel=3)],
        "controllers": [
            controller(price=near(330, 0.8), bus_voltages_v=(24,), max_voc_v=125, max_charge_a=30)
        ],
        "inverters": [inverter(power_assist=pick(True, True, False), **units)],
        "generators": [generator(price=near(160), power_kw=near(0.45), duty=pick("PRP", "LTP"), **small)],
        "pv_inverters": [pv_inverter(price=near(pick(130, 130, 3000), 0.8), power_kw=near(0.85, 0.15))],
        "protection": [
            each.model_copy(update={"price": each.price * rng.uniform(0, 0.5) * share})
            for each in shipped_table("protection").products
            for share in [0.05 if each.part == "synchroniser" else 1]
        ],
    }
    grows = seed % 3 == 1
    wanted = {"max_unmet_fraction": pick(0, 0.02), "spare_generator": seed % 4 == 2}
    wanted |= {"generator": pick("optional", "required")} | ({"design_year": 5} if grows else {})
    grid = {"grid": {"hours_per_day": 8, "price": 0.5, "reserves": (0.5,)}} if seed % 7 == 5 else {}
    return small_case(
        site={"weather": pick(GREENSBORO, MIAMI), "tilt_deg": 30},
        load={
            "daily_kwh": near(6),
            "shape": pick("school", "clinic", "village"),
            "growth_rate": 0.04 * grows,
        },
        products=products,
        requirements=wanted | ({"max_area_m2": near(28)} if seed % 5 == 3 else {}),
        economics={"fuel_price": pick(0.5, 1.2, 2.5), "tariff": near(0.8), "years": 15},
        system={"max_controllers": 1, "setpoints": (0.7,), "start_levels": (0.3,)}
        | {"coupling": "any", "max_generators": 3},
        minigrid={
            "connections": 8,
            "connection_cost": 40,
            "grant_per_connection": 60,
            "collection_rate": 0.9,
        },
        objective=pick("cost", "npv"),
        **grid,
    )
