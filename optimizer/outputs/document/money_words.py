"""What a result's money figures rest on: a subsidy, and the supply that they are measured against."""

from pvopt.models.result import EconomicsSection, Run
from pvopt.outputs.document.design_words import outline
from pvopt.outputs.document.words import counted, percent, setting

SUPPLIES = {
    "no_pv": "the cheapest system without PV",
    "generator": "a generator alone",
    "grid": "the grid",
    "mix": "grid and generator together",
    "spent_today": "the supply that you pay for today",
}


def before_subsidy(economics: EconomicsSection) -> tuple[float, float | None]:
    """The lifecycle cost and the cost per kWh. An older run stores only what they follow from."""
    cost, lcoe = economics["lifecycle_cost"], economics["lcoe"]
    if "lcoe_before_subsidy" in economics:
        return economics["lifecycle_cost_before_subsidy"], economics["lcoe_before_subsidy"]
    return cost + economics["subsidy"], lcoe and lcoe * (1 + economics["subsidy"] / cost)


def after_subsidy(economics: EconomicsSection) -> str:
    """Words to put after a figure, where there is a subsidy."""
    return " after the subsidy" * bool(economics["subsidy"])


def supply_words(economics: EconomicsSection, outlined: bool = True) -> str:
    """What the yardstick is."""
    design = economics.get("reference_design")
    on_grid = design and design.get("grid_mode")
    name = "your present supply" if on_grid else SUPPLIES[economics["reference"]]
    return (
        f"{name} ({outline(design)})"
        if design and outlined and (on_grid or economics["reference"] == "no_pv")
        else name
    )


def has_tariff(result: Run) -> bool:
    return setting(result, "economics.tariff") is not None


def why_no_returns(result: Run) -> str | None:
    """Why a payback or a rate of return would mislead, and so is given no prominence."""
    replay = result.get("replay")
    if not result["ok"] or (replay and replay["failures"]):
        return "No payback or rate of return is shown, because the design fails its requirements."
    if result["economics"].get("reference_unlikely") and not has_tariff(result):
        return (
            "No payback is shown, because the reference supply is unrealistic: its generator is far too "
            "large for the load. For a useful payback, give what is spent on energy today, or a tariff."
        )
    return None


def years_words(years: float | None) -> str:
    return "never" if years is None else counted(years, "year")


def rate_words(rate: float | None) -> str:
    return "none" if rate is None else percent(rate)
