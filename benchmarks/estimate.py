"""The house designed on a town's first estimate, and then tried on the real weather of that town.

Real years are pvlib's three, and those in ../shared/samples/weather where that folder exists.
"""

from synthetic_year import SAMPLES
from timing import example

import pvopt
from pvopt.inputs.case import with_changes
from pvopt.models.case import Case
from pvopt.models.evaluation import Evaluation

SHIPPED = {
    "Greensboro, NC, US": "pvlib:723170TYA.CSV",
    "Sand Point, AK, US": "pvlib:703165TY.csv",
    "Miami, FL, US": "pvlib:12839.tm2",
}
SAMPLED = {
    "Yangon, MM": "epw_tmyx_yangon.epw",
    "New Delhi, IN": "nasa_hourly_delhi_2015_2020.csv",
    "Phoenix, AZ, US": "nsrdb_psm3_tmy_phoenix.csv",
    "Fargo, ND, US": "sam_csv_fargo_snow.csv",
    "Buenos Aires, AR": "sam_csv_buenos_aires.csv",
    "Brisbane, AU": "nsrdb_himawari_brisbane_2013_utc.csv",
    "Holstebro, DK": "openmeteo_denmark_2023.csv",
    "Montafia, IT": "pvgis_tmy_45N_8E.csv",
}


def sun_errors(real: Case, guess: Case) -> str:
    true, estimated = real.sun.ghi_kwh_m2_day, guess.sun.ghi_kwh_m2_day
    year, dullest = estimated.mean() / true.mean() - 1, estimated.min() / true.min() - 1
    return f"sun {100 * year:+4.0f} %, dullest month {100 * dullest:+4.0f} %"


def tried(real: Case, guess: Case, generator: str) -> str:
    """The estimated design's cost in the real weather, over that of the best design for that weather."""
    real, guess = (with_changes(case, {"requirements.generator": generator}) for case in (real, guess))
    truth, found = (pvopt.solve(case, gap=0.005, alternatives=False) for case in (real, guess))
    if not (truth.evaluation and found.evaluation):
        return "no design"
    trial, best = Evaluation(real, found.evaluation.design), truth.economics["lifecycle_cost"]
    extra, said = trial.flows.lifecycle_cost / best - 1, found.economics["lifecycle_cost"] / best - 1
    broken = "".join(f", {check.name} {check.value:.3g}" for check in trial.failures)
    return f"costs {100 * extra:+5.1f} %, says {100 * said:+5.1f} %{broken}"


def main() -> None:
    sampled = {town: str(SAMPLES / name) for town, name in SAMPLED.items() if SAMPLES.exists()}
    for town, weather in (SHIPPED | sampled).items():
        real = example("house", site__weather=weather)
        guess = with_changes(real, {"site": {"place": town}})
        cold = f"cold {real.sun.design_coldest_c:.0f} and {guess.sun.design_coldest_c:.0f} °C"
        designs = "; ".join(f"{each}: {tried(real, guess, each)}" for each in ("required", "none"))
        print(f"{town:20}{sun_errors(real, guess)}; {cold}; {designs}", flush=True)


if __name__ == "__main__":
    main()
