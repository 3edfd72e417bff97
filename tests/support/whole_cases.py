"""Random realistic cases over the whole shipped catalogue."""

import numpy as np

import pvopt
from support.places import RUNS
from support.small_cases import GREENSBORO, MIAMI, SAND_POINT, shedding_keys

SHAPES = ("household", "village", "clinic", "school", "flat")


def whole_case(seed, most_kwh=300, shedding=False, minigrid=False):
    """From a hut to a village, with no budget and no limit on the area."""
    rng = np.random.default_rng(seed)

    def pick(*values):
        return values[rng.integers(len(values))]

    daily_kwh = float(np.exp(rng.uniform(np.log(0.5), np.log(most_kwh))))
    changes = {
        "site.weather": pick(GREENSBORO, MIAMI, GREENSBORO, MIAMI, SAND_POINT),
        "load.daily_kwh": daily_kwh,
        "load.shape": pick(*SHAPES),
        "load.growth_rate": pick(0, 0, 0, 0, 0.02),
        "load.peak_kw": pick(None, daily_kwh * rng.uniform(0.15, 0.25)),
        "objective": pick("cost", "cost", "cost", "cost", "npv"),
        "requirements.autonomy_days": pick(0, 0, 0.5, 1, 2),
        "requirements.max_unmet_fraction": pick(0, 0, 0, 0.01, 0.05),
        "requirements.min_renewable_fraction": pick(0, 0, 0, 0.7, 0.9),
        "requirements.generator": pick("optional", "optional", "optional", "required", "none"),
        "requirements.max_depth_of_discharge": pick(0.5, 0.6, 0.8, 0.8, 0.9),
        "requirements.max_voltage_drop": pick(0.02, 0.03, 0.05),
        "requirements.load_margin": pick(0, 0.1),
        "system.battery_room": pick("sheltered", "sheltered", "conditioned", "unheated"),
        "economics.fuel_price": rng.uniform(0.8, 2.5),
        "economics.years": pick(15, 20, 25),
        "economics.discount_rate": pick(0.05, 0.08, 0.12),
        "economics.salvage": pick(True, True, True, False),
        "economics.tariff": rng.uniform(0.4, 1.2),
        "system.pv_cable_m": pick(10, 15, 40),
        "system.ac_cable_m": pick(10, 20, 100),
        "system.quiet_hours": pick(None, None, None, None, "22:00-06:00"),
    }
    changes |= pick({}, {}, {"system.wiring": "nec"})
    changes |= pick(
        {},
        {},
        {},
        {"site.roof": True, "site.tilt_deg": 30},
        {"site.azimuth_deg": [90, 270], "site.tilt_deg": 20},
    )
    if daily_kwh < 20:
        changes |= pick({}, {}, {"load.dc": True, "system.dc_cable_m": 5})
        changes |= pick({}, {}, {}, {"owned": {"Mono 410W": 4, "SmartSolar 150/35": 1}})
    grid = {"price": rng.uniform(0.05, 0.5), "max_kw": daily_kwh * rng.uniform(0.1, 0.5)}
    grid |= pick(
        {"hours_per_day": rng.uniform(4, 22)},
        {"available": ["00:00-07:00", "11:00-18:00"], "peak_price": 0.6},
    )
    changes |= pick({}, {}, {"grid": grid}) | pick(
        {}, {}, {}, {"wind": {"max_turbines": 3, "height_m": pick(3, 10)}}
    )
    if shedding:
        load, more = shedding_keys(seed, grid["price"], daily_kwh)
        changes |= {"load.dc": False, "load.essential_fraction": load.get("essential_fraction")}
        changes["grid"] = {key: value for key, value in (grid | more).items() if value is not None}
    if minigrid:
        changes |= {"load.dc": False, "system.coupling": pick("dc", "any", "any"), "system.max_generators": 3}
        changes |= {"requirements.spare_generator": pick(True, False)}
        changes |= pick({}, {"load.growth_rate": 0.04, "requirements.design_year": 7})
    return pvopt.load_case(RUNS / "village", changes)
