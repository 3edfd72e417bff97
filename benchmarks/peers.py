"""A solve against PyPSA, and the simulator against `microgrids`: same year, load and thread."""

import logging
import os
import subprocess
import sys
import time
import warnings
from functools import partial
from typing import Any
from unittest.mock import patch

import microgrids
import numpy as np
import pypsa
from timing import best_seconds, example, solve_afresh, whole_case

import pvopt
from pvopt.inputs.case import with_changes
from pvopt.models.case import Case
from pvopt.models.design import Design
from pvopt.models.operation import dispatch
from pvopt.models.operation.plant import Plant

RANDOM_SEEDS, CUT_OFF = range(830_000, 830_100), 15  # seeds that no tuning has seen
DESIGNS = 256  # simulated at a time; the search takes up to some thousands


def pypsa_network(case: Case, design: Design, **generator: Any) -> pypsa.Network:
    """One PV block and one battery block of any size, and a generator, at yearly costs."""
    network = pypsa.Network()
    network.set_snapshots(range(8760))
    network.add("Bus", ["ac", "battery"])
    network.add("Load", "load", bus="ac", p_set=case.load.hourly_kw[0])
    sun = Plant(case, design).profile
    network.add("Generator", "pv", bus="ac", p_nom_extendable=True, p_max_pu=sun, capital_cost=60)
    network.add("Generator", "diesel", bus="ac", **generator)
    network.add(
        "Store", "bank", bus="battery", e_nom_extendable=True, e_cyclic=True, e_min_pu=0.2, capital_cost=40
    )
    for name, ends in (("charge", ("ac", "battery")), ("discharge", ("battery", "ac"))):
        network.add("Link", name, bus0=ends[0], bus1=ends[1], efficiency=0.93, p_nom=10 * case.load.peak_kw)
    return network


def pypsa_seconds(case: Case, design: Design) -> float:
    """The baseline: a linear programme, whose generator has any size and runs at any load."""
    network = pypsa_network(case, design, p_nom_extendable=True, capital_cost=35, marginal_cost=0.45)

    def optimise() -> None:
        status, _ = network.optimize(solver_name="highs", threads=1, output_flag=False, progress=False)
        assert status == "ok"

    return best_seconds(optimise, 2)


def against_commitment() -> None:
    """A MILP like pvopt's problem: the generator is on or off in each hour, with a least load and a no-load
    fuel use. PyPSA is given the generator that pvopt chose, and has only the two blocks to size."""
    for name, case in named_cases().items():
        ours = solve_afresh(case)
        design, price = ours.evaluation.design, case.economics.fuel_price
        unit = design.genset.generator
        running = {
            "marginal_cost": price * unit.fuel_l_per_kwh,
            "stand_by_cost": price * unit.no_load_l_per_h + unit.service_per_hour,
        }
        network = pypsa_network(
            case, design, committable=True, p_nom=unit.power_kw, p_min_pu=unit.min_load, **running
        )
        started = time.perf_counter()
        network.optimize(
            solver_name="highs",
            threads=1,
            output_flag=False,
            progress=False,
            time_limit=60,
            mip_rel_gap=0.001,
        )
        seconds, gap = time.perf_counter() - started, network.model.solver_model.getInfo().mip_gap
        reached = f"a gap of {gap:.1%}" if np.isfinite(gap) else "no solution"
        sure = ours.proof["gap_without_allowance"]
        print(
            f"{name}: PyPSA has {reached} after {seconds:.0f} s; "
            f"pvopt {ours.gap:.1%} ({sure:.1%} with no assumption) after {ours.seconds:.1f} s",
            flush=True,
        )


def named_cases() -> dict[str, Case]:
    cheap_fuel = example("village", economics__fuel_price=0.6)
    return {"house": example("house"), "village": example("village"), "village, fuel at 0.60": cheap_fuel}


def best_of_two(case: Case, **options: Any) -> pvopt.Result:
    """As PyPSA is timed."""
    return min((solve_afresh(case, **options) for _ in range(2)), key=lambda result: result.seconds)


def against_pypsa() -> None:
    cores = os.cpu_count() or 1
    for name, case in named_cases().items():
        quick, proven = best_of_two(case, quick=True), best_of_two(case)
        peer = pypsa_seconds(case, proven.evaluation.design)
        with patch.dict(os.environ, OMP_NUM_THREADS=str(cores)):
            together = solve_afresh(case)
        assert all(proven[key] == together[key] for key in ("design", "lower_bound", "alternatives"))
        print(
            f"{name}: PyPSA {peer:.2f} s; "
            f"quick {quick.seconds:.2f} s, {peer / quick.seconds:.2f} times as fast, ",
            end="",
        )
        print(f"{quick.objective_value / proven.objective_value - 1:.2%} over the optimum; ", end="")
        print(f"proven {proven.seconds:.2f} s, {peer / proven.seconds:.2f} times; ", end="")
        print(f"{proven.seconds / together.seconds:.2f} times faster on {cores} cores", flush=True)


def minigrid() -> None:
    """The example with AC coupling, several generators and a design year, which only `quick` is timed on."""
    case = example("minigrid")
    quick = best_of_two(case, quick=True)
    peer = pypsa_seconds(case, quick.evaluation.design)
    print(
        f"minigrid: PyPSA {peer:.2f} s; quick {quick.seconds:.2f} s, {peer / quick.seconds:.2f} times as fast"
    )


def random_cases() -> None:
    """Of the audit's kind, on one year. PyPSA's time for the house is taken anew for every twenty."""
    house, rows = example("house"), []
    design = solve_afresh(house).evaluation.design
    for place, seed in enumerate(RANDOM_SEEDS):
        if place % 20 == 0:
            peer = pypsa_seconds(house, design)
        case = with_changes(whole_case(seed), {"site.weather": house.settings.site.weather})
        quick, proven = solve_afresh(case, quick=True), solve_afresh(case, time_limit=CUT_OFF * peer)
        best = min(filter(None, [proven.objective_value, quick.objective_value]), default=None)
        excess = quick.objective_value / best - 1 if best else 0
        rows.append((quick.seconds / peer, proven.seconds / peer, excess, proven.status == "time_limit"))
    quick_share, proven_share, excess, cut_off = np.transpose(rows)
    for label, shares in (("quick", quick_share), ("proven", proven_share)):
        print(
            f"{len(rows)} random cases, {label}: {1 / np.median(shares):.2f} times as fast in the median; ",
            end="",
        )
        print(f"{(shares > 1).sum()} slower than PyPSA, the slowest taking {shares.max():.1f} times as long")
    print(f"{cut_off.sum():.0f} proofs were cut off at {CUT_OFF} times PyPSA's time")
    print(
        f"quick is within 0.5 % of the best in {(excess <= 0.005).sum()}, and {excess.max():.2%} over at most"
    )


def against_microgrids() -> None:
    """The village's optimum with arrays from half to one and a half times its size."""
    case = example("village")
    design = solve_afresh(case).evaluation.design
    plant = Plant(case, design)
    stages, profile = plant.stages, plant.profile
    load_kw, first, under = case.demand.hourly_kw, stages[0], dispatch.conditions(case)
    plants = np.repeat(stages[None, :1], DESIGNS, axis=0)
    plants["pv_kw"] *= np.linspace(0.5, 1.5, DESIGNS)[:, None]
    grid = microgrids.Microgrid(
        microgrids.Project(20, 0.06, 1.0),
        load_kw[0],
        microgrids.DispatchableGenerator(float(first["generator_kw"]), 0.03, 0.27, 1.2, 300, 0.02, 20_000),
        microgrids.Battery(float(first["capacity_kwh"]), 250, 0, 12, 6000, 0.5, 0.5, 0.04, 0.2, 0.2),
        {"pv": microgrids.Photovoltaic(float(first["pv_kw"]), profile, 600, 10, 25, 1.0)},
    )
    peer = best_seconds(partial(microgrids.sim_operation, grid), 10)
    print(f"microgrids: {1e6 * peer:,.0f} µs a design-year")
    for count in (DESIGNS, 1):
        inputs = (
            plants[-count:],
            np.zeros(count, int),
            profile[None],
            under._replace(hourly=under.hourly[:1]),
        )
        job = partial(dispatch.simulate, *inputs)
        ours = best_seconds(job, 20) / count
        print(f"pvopt, {count} at a time: {1e6 * ours:,.1f} µs, {peer / ours:,.0f} times faster")


def start_up() -> None:
    bare, helped = (
        best_seconds(
            partial(subprocess.run, [sys.executable, *arguments], capture_output=True, check=True), 5
        )
        for arguments in (["-c", "pass"], ["-m", "pvopt", "--help"])
    )
    print(f"pvopt --help: {helped:.3f} s, {helped / bare:.1f} times a bare Python")


def main() -> None:
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    parts = {
        "pypsa": against_pypsa,
        "minigrid": minigrid,
        "commitment": against_commitment,
        "random": random_cases,
        "microgrids": against_microgrids,
        "help": start_up,
    }
    for name in sys.argv[1:] or parts:
        parts[name]()


if __name__ == "__main__":
    main()
