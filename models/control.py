"""What a generator gives at the site, when it may run, and the controls on offer for it and the grid."""

from collections.abc import Iterator

from pvopt.models.case import Case, per_case
from pvopt.models.design import GRID_FIRST, Control, Genset
from pvopt.models.equipment.cables import Wire
from pvopt.models.equipment.generator import DUTIES, site_share
from pvopt.models.equipment.products import Generator
from pvopt.models.loads.windows import minutes_by_hour
from pvopt.models.settings import DesignSettings

LOWEST_START, HIGHEST_START = 0.2, 0.7
RESERVES = (0.1, 0.2, 0.4)  # start levels, above the lowest, for a set that the bank must help or wait for
STOP_LEVELS = (0.5, 0.6, 0.7, 0.8, 0.9, 1.0)
USUAL_BAND = 0.3  # the least between them. Makers ship 40 to 80 % and 20 to 100 %.
LEAST_BAND = 0.05  # between levels that the user names: any less would stop the generator as it starts
AMPLE = 1.15  # a set that may be loaded to so many times the heaviest hour needs no help from the bank
START_HOURS = 0.5  # assumed: a start wears the engine as much as running for so long


def site_kw(case: Case, generator: Generator) -> float:
    share = site_share(generator, case.weather.altitude_m, case.sun.hottest_c)
    return generator.power_kw * (share if case.system.derate_generator else 1)


def most_generators(case: Case) -> int:
    return case.system.max_generators or 1 + case.requirements.spare_generator


def gensets(case: Case, wanted: DesignSettings, generator: Generator, lead: Wire) -> Iterator[Genset]:
    """Each number of sets on offer. All but any spare may run together, and a pair may also take turns."""
    spare = int(case.requirements.spare_generator)
    for count in range(1, most_generators(case) + 1) if wanted.generators is None else [wanted.generators]:
        usual = {count - spare, 1 if count == 2 else 0}
        for at_once in sorted({wanted.generators_at_once} if wanted.generators_at_once else usual):
            if 0 < at_once <= count - spare and (at_once == 1 or generator.auto_start):
                yield Genset(generator, lead, count, at_once)


def most_run_hours(case: Case, genset: Genset) -> float:
    """A year's, of all the sets together, within their duty class. A spare may be out of order all year."""
    in_order = max(genset.count - case.requirements.spare_generator, 1)
    return in_order * DUTIES[genset.generator.duty].max_hours


def most_mean_load(generator: Generator) -> float:
    return max(DUTIES[generator.duty].max_mean_load, generator.min_load)


def charging_kw(case: Case, generator: Generator) -> float:
    """Beside a bank, the AC input limit holds the set to this, so that no day's mean breaks its duty."""
    return most_mean_load(generator) * site_kw(case, generator)


def is_ample(case: Case, generator: Generator) -> bool:
    return charging_kw(case, generator) >= AMPLE * case.demand.heaviest_hour_kw


def start_cost(case: Case, generator: Generator) -> float:
    if case.economics.generator_start_cost is not None:
        return case.economics.generator_start_cost
    return START_HOURS * (generator.service_per_hour + generator.price / generator.life_hours)


def barred_hours(case: Case, generator: Generator) -> int:
    """A bit for each hour of the day in which the set may not run, with a bank or without."""
    quiet, asleep = _quiet_and_asleep(case)
    return quiet if generator.auto_start else quiet | asleep


@per_case
def _quiet_and_asleep(case: Case) -> list[int]:
    system = case.system
    quiet = minutes_by_hour(system.quiet_hours) > 0 if system.quiet_hours else [False] * 24
    asleep = minutes_by_hour(system.waking_hours) < 60
    return [sum(1 << hour for hour in range(24) if flags[hour]) for flags in (quiet, asleep)]


def controls(case: Case, wanted: DesignSettings, min_soc: float, generator: Generator) -> list[Control]:
    """Those on offer. Levels that the case names are honoured, down to the bank's minimum charge.

    Where `wanted` names none, those of the case's own designs are on offer too, for a fair contest.
    """
    found = _controls(case, wanted, min_soc, generator)
    if (wanted.dispatch, wanted.start_soc, wanted.setpoint) == (None, None, None):
        for own in filter(None, [case.settings.design, *case.settings.designs.values()]):
            if own.generator == generator.name and (own.start_soc or 1) >= min_soc:
                found += _controls(case, own, min_soc, generator)
    return list(dict.fromkeys(found))


def _controls(case: Case, wanted: DesignSettings, min_soc: float, generator: Generator) -> list[Control]:
    system = case.system
    following = wanted.setpoint is None and (
        wanted.dispatch == "load_following" or (wanted.dispatch is None and system.load_following)
    )
    found = [Control(start, None) for start in _starts(case, wanted, min_soc, generator, following=True)]
    found = found if following else []
    if wanted.dispatch != "load_following":
        starts = _starts(case, wanted, min_soc, generator, following=False)
        found += _cycles(case, wanted, starts)
        if not found:
            stop = wanted.setpoint or 1.0
            below = starts[0] < stop or wanted.start_soc is not None
            return [Control(starts[0] if below else min_soc, stop)]
    return found


def _starts(
    case: Case, wanted: DesignSettings, min_soc: float, generator: Generator, following: bool
) -> list[float]:
    """A higher level only wastes the bank, unless the bank must help the set or wait for it."""
    levels = case.system.start_levels if wanted.start_soc is None else (wanted.start_soc,)
    if levels is None:
        weak = not is_ample(case, generator)
        lowest = max(0.0 if following else LOWEST_START, min_soc)
        higher = [round(lowest + each, 12) for each in RESERVES] * bool(weak or barred_hours(case, generator))
        levels = (lowest, *(level for level in higher if level <= HIGHEST_START))
    return sorted({max(level, min_soc) for level in levels})


def _cycles(case: Case, wanted: DesignSettings, starts: list[float]) -> Iterator[Control]:
    named = case.system.setpoints if wanted.setpoint is None else (wanted.setpoint,)
    stops, band = (STOP_LEVELS, USUAL_BAND) if named is None else (named, LEAST_BAND)
    return (Control(start, stop) for start in starts for stop in stops if stop - start >= band - 1e-9)


def reserves(case: Case, wanted: DesignSettings) -> list[float]:
    """The levels at which the grid may take over from the bank. None acts below the bank's minimum charge."""
    if case.grid is None or wanted.is_off_grid:
        return []
    if wanted.grid_mode == "grid_first" or wanted.grid_reserve is not None:
        return [GRID_FIRST if wanted.grid_reserve is None else wanted.grid_reserve]
    levels = sorted(set(case.grid.settings.reserves))
    return [level for level in levels if level < GRID_FIRST or wanted.grid_mode is None] or [0.0]


def stays_on_grid(case: Case, wanted: DesignSettings) -> bool:
    """Leaving the grid would shed the non-essential loads for good, and pass that off as a saving."""
    return needs_grid(wanted) or (case.demand.has_nonessential and bool(reserves(case, wanted)))


def needs_grid(wanted: DesignSettings) -> bool:
    return wanted.grid_reserve is not None or wanted.grid_mode not in (None, "none")
