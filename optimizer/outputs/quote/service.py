"""What a system will do for the client, what it will not, and what it takes to run."""

from collections.abc import Iterator

from pvopt.models.records import DAYS_IN_MONTH, FOOT_M
from pvopt.models.result import Energy, GrowthSection, Run
from pvopt.outputs.document.design_words import has_modules, unit_sources
from pvopt.outputs.document.words import (
    backed_up,
    counted,
    exact,
    fuel,
    listed,
    lower,
    money,
    number,
    percent,
    setting,
    sum_of,
)
from pvopt.outputs.report.saved import Hours

# Usual ratings, as examples of what is too much. Each has the words that name it among appliances.
HEAVY_KW = {
    "a hair dryer": (1.2, ("hair",)),
    "an air conditioner": (1.5, ("air con", "aircon", "a/c")),
    "a kettle": (2.0, ("kettle",)),
    "a water heater": (3.0, ("water heat", "geyser", "boiler")),
    "an electric cooker": (6.0, ("cook", "oven", "stove")),
}
MOST_APPLIANCES = 24
NOTABLE_SHORTFALL, UNEVEN = 0.05, 1.3  # of the load; and the busiest day over the mean one
WEARING = {"batteries": "the battery", "inverters": "the inverter", "controllers": "the solar charger"}
WEARING |= {"generator": "the generator"}


def _energy(run: Run) -> Energy:
    """Hour by hour, even where the design was made on the monthly balance."""
    return (run.get("replay") or run)["energy"]


def has_mains(run: Run) -> bool:
    return bool(run["inputs"].get("ac_peak_kw", run["inputs"]["peak_kw"]))


def watts(kw: float) -> str:
    return f"{number(kw)} kW" if kw >= 1 else f"{number(1000 * kw)} W"


def area(run: Run, m2: float) -> str:
    return (
        f"{m2 / FOOT_M**2:,.0f} sq ft"
        if run["details"].get("wiring") == "nec"
        else f"{number(round(m2, 1))} m²"
    )


def _grows(run: Run) -> bool:
    return run["inputs"]["last_year_load_kwh"] > 1.02 * run["inputs"]["load_kwh"]


def _sized_early(run: Run) -> GrowthSection | None:
    """Where the design is for a year before the project's last."""
    growth = run.get("growth")
    return growth if growth and growth["design_year"] < run["economics"]["years"] else None


def summary(run: Run) -> str:
    design, energy = run["design"], _energy(run)
    makers = ["solar panels"] * has_modules(run["design"])
    makers += [f"{kind.flow} {kind.table}" for kind, _ in unit_sources(design)]
    backups = ["the grid"] * bool(design.get("grid_mode")) + ["a generator"] * bool(design["generator"])
    stored = ", and a battery stores it" * bool(design["battery"])
    if not makers:
        return f"Your power comes from {listed(backups)}{stored}."
    text = f"{listed(makers).capitalize()} make your power{stored}."
    if not backups:
        return f"{text} There is no generator, and no fuel to buy."
    share = f"{min(round(100 * energy['renewable_fraction']), 99)} %"
    return (
        f"{text} In the first year about {share} of what you use is renewable, and the rest comes from "
        f"{listed(backups)}."
    )


def will_run(run: Run, hours: Hours) -> Iterator[str]:
    inputs, energy = backed_up(run["inputs"]), _energy(run)
    mean_kwh, essential_kw = inputs["load_kwh"] / 365, hours["load_kw"] - hours["nonessential_kw"]
    busiest_kwh, daily = (
        float(essential_kw.reshape(-1, 24).sum(axis=1).max()),
        f"About {watts(mean_kwh)}h a day",
    )
    if energy["unmet_fraction"] > NOTABLE_SHORTFALL:
        served_kwh = mean_kwh - energy["unmet_kwh"] / 365
        daily = f"About {watts(served_kwh)}h of the {watts(mean_kwh)}h a day that you plan to use"
    elif busiest_kwh > UNEVEN * mean_kwh:
        daily += f" on average, {watts(busiest_kwh)}h on the busiest day"
    which = ", for your essential loads" * bool(inputs.get("essential"))
    yield f"{daily}, and up to {watts(inputs['peak_kw'])} at one time{which}."
    if growth := _sized_early(run):
        years = counted(growth["design_year"], "year")
        yield f"Your use may grow to {watts(growth['load_factor'] * mean_kwh)}h a day over the first {years}."
    elif _grows(run):
        years = counted(run["economics"]["years"], "year")
        yield f"Your use may grow to {watts(inputs['last_year_load_kwh'] / 365)}h a day over {years}."
    if not energy["worst_year"]["unmet_kwh"]:
        when = ", in the weather that we planned for" * bool(run["design"]["battery"])
        when = ", through the power cuts that we planned for" if run.get("grid") else when
        yield f"Day and night all year{when}."
    if inputs.get("estimated_weather"):
        yield "The sunshine at your site is an estimate. Sizes and price may change once we have checked it."
    if run["design"]["battery"] and (days := _busy_days_stored(run, busiest_kwh)) >= 1 / 24:
        lasts = counted(int(10 * days) / 10, "day") if days >= 2 else counted(int(24 * days), "hour")
        yield f"On its own, a full battery gives about {lasts} of a busy day's use, even when it is old."


def _busy_days_stored(run: Run, busiest_kwh: float) -> float:
    """The check's autonomy is for the heaviest month's mean day, which flatters a weekend's use."""
    days = next(check["value"] for check in run["checks"] if check["name"] == "autonomy")
    heaviest_kwh = max(
        row["load_kwh"] / count for row, count in zip(run["months"], DAYS_IN_MONTH, strict=True)
    )
    heaviest_kwh *= backed_up(run["inputs"])["load_kwh"] / run["inputs"]["load_kwh"]
    return float(days * min(heaviest_kwh / busiest_kwh, 1))


def appliances(run: Run) -> list[tuple[str, str]]:
    """The largest users first, where there are too many to list."""
    rows = [row for row in run["inputs"].get("appliances", []) if row.get("essential", True)]
    kept = sorted(rows, key=lambda row: -row["daily_kwh"])[: MOST_APPLIANCES - (len(rows) > MOST_APPLIANCES)]
    found = []
    for row in (row for row in rows if row in kept):
        count = f"{exact(row['quantity'])} × " * (row["quantity"] != 1)
        season = ", not every day" * (not row["every_day"])
        found.append(
            (count + row["name"][:80], f"{number(row['watts'])} W, {number(row['hours'])} h a day{season}")
        )
    return found + [(f"and {len(rows) - len(kept)} smaller ones", "")] * (len(rows) > len(kept))


def will_not_run(run: Run) -> Iterator[str]:
    design, worst = run["design"], _energy(run)["worst_year"]
    if worst["unmet_kwh"]:
        hours, longest = counted(worst["unmet_hours"], "hour"), counted(worst["longest_outage_hours"], "hour")
        share = percent(worst["unmet_kwh"] / worst["load_kwh"])
        yield (
            f"It will not run everything all the time. In its hardest year, expect {hours} short of power, "
            f"up to {longest} in a row. That is {share} of your use."
        )
    if growth := _sized_early(run):
        text = f"It is not sized for the years after year {growth['design_year']}."
        short = growth["first_short_year"]
        yield text + f" If your use grows as planned, it needs extending by year {short}." * bool(short)
    yield from _not_backed_up(run)
    yield from _too_heavy(run)
    if not design["battery"]:
        return
    if design["generator"] or design.get("grid_mode"):
        more = (
            "the generator runs more"
            if design["generator"]
            else "the grid bill rises, and the battery runs out sooner"
        )
        yield f"It will not supply more than the planned use at the same cost. If you use more, {more}."
    else:
        yield (
            "It will not keep up with much more than the planned use, or through an unusually long "
            f"{'dull' if has_modules(run['design']) else 'calm'} spell. The battery may then run out, and "
            "you will be short of power."
        )
    if design.get("grid_mode"):
        unless = " until the utility has given its approval" * bool(run["details"].get("export_kw"))
        yield f"It will not sell power to the grid{unless}."


def _not_backed_up(run: Run) -> Iterator[str]:
    if not run["inputs"].get("essential"):
        return
    names = [row["name"][:80] for row in run["inputs"]["appliances"] if not row.get("essential", True)]
    which = f"these: {listed(names[:MOST_APPLIANCES])}" if names else "your non-essential loads"
    if run["design"].get("grid_mode"):
        yield f"In a power cut it will not run {which}. They stay on the grid, and on its bill."
    else:
        yield f"Unless there is solar power to spare, it will not run {which}."


def _too_heavy(run: Run) -> Iterator[str]:
    if not has_mains(run):
        volts = run["design"]["bus_voltage_v"]
        yield f"It will not run anything with a mains plug, only appliances made for {volts:g} V DC."
        return
    if (most_kw := _most_kw(run)) is None:
        return
    names = " ".join(row["name"].casefold() for row in run["inputs"].get("appliances", []))
    unplanned = {
        name: kw for name, (kw, words) in HEAVY_KW.items() if not any(word in names for word in words)
    }
    inputs = backed_up(run["inputs"])
    spare_kw = most_kw - inputs.get("ac_peak_kw", inputs["peak_kw"])
    when = " during a power cut" * bool(run["design"].get("grid_mode"))
    text = f"It will not supply more than {watts(most_kw)} of mains power at one time{when}."
    if run["details"].get("phases") == 2 and run["design"]["battery"]:
        text += f" Each of the supply's two legs gives up to {watts(run['details']['inverter_kw'] / 2)}."
    if heavy := [name for name, kw in unplanned.items() if kw > spare_kw][:3]:
        examples = " or ".join(filter(None, [", ".join(heavy[:-1]), heavy[-1]]))
        text += f" Do not add {examples} on top of the planned use."
    yield text


def _most_kw(run: Run) -> float | None:
    """The least that the inverters and the battery each allow, beside the whole DC load."""
    inputs, details, checks = (
        backed_up(run["inputs"]),
        run["details"],
        {check["name"]: check for check in run["checks"]},
    )
    if not run["design"]["battery"]:
        return details.get("generator_site_kw")
    ac_kw, current = inputs.get("ac_peak_kw", inputs["peak_kw"]), checks.get("battery_current")
    if not (current and current["value"]):
        return details["inverter_kw"]
    # The checks' values have the margin and the growth, so they are scaled back to the first year's peak.
    grown = checks["inverter_power"]["value"] / ac_kw if "inverter_power" in checks else 1
    battery_kw = grown * inputs["peak_kw"] * current["limit"] / current["value"]
    return min(details["inverter_kw"], battery_kw - (inputs["peak_kw"] - ac_kw))


def running(run: Run) -> Iterator[str]:
    design, details, energy = run["design"], run["details"], _energy(run)
    if design["generator"]:
        by_hand = not details.get("generator_auto_start", True)
        starts = (
            "Someone must start and stop it by hand."
            if by_hand
            else "It starts by itself when the battery is low."
        )
        hours, burnt = counted(round(energy["generator_hours"]), "hour"), fuel(round(energy["fuel_l"]), run)
        text = f"The generator runs about {hours} in the first year, on {burnt} of {details['fuel']}."
        text = text if energy["generator_hours"] >= 1 else "The generator is seldom needed."
        if (most := energy["worst_year"]["fuel_l"]) > max(UNEVEN * energy["fuel_l"], 10):
            why = "your use grows and the equipment ages" if _grows(run) else "the equipment ages"
            by = f" by year {growth['design_year']}, and more later" if (growth := _sized_early(run)) else ""
            text += f" As {why}, expect to use up to {fuel(round(most), run)} of fuel a year{by}."
        yield f"{text} {starts * bool(design['battery'])}".strip()
    if (grid := run.get("grid")) and design.get("grid_mode"):
        yield f"Your grid bill will be about {sum_of(grid['bill'], run)} in the first year."
        if grid.get("export_income"):
            yield f"Power sold to the grid will earn about {sum_of(grid['export_income'], run)} in that year."
    if (spent := setting(run, "economics.spent_today_per_year")) is not None:
        yield f"Today you spend {money(spent)} {run['currency']} a year on fuel and the grid."
    if details.get("battery_room"):
        yield f"Where the battery is kept: {lower(details['battery_room'])}"
    if (kind := details.get("mount_kind")) in ("seasonal", "monthly"):
        yield f"Someone must change the panels' tilt every {'month' if kind == 'monthly' else 'season'}."
    due: dict[int, list[str]] = {}
    for part, life in sorted(details["life_years"].items(), key=lambda each: each[1]):
        if part in WEARING and life < run["economics"]["years"]:
            due.setdefault(max(round(life), 1), []).append(WEARING[part])
    for years, parts in due.items():
        yield f"Plan to replace {listed(parts)} after about {counted(years, 'year')}."
    if design["pv_kwp"]:
        yield (
            "Keep the panels clean, and free of shade" + " and snow" * (run["inputs"]["coldest_c"] < -5) + "."
        )
