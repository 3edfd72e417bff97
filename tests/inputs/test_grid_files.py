"""Logs and lists of cuts: the year keeps their longest cut, their hours a day and their times of day."""

import numpy as np
import pandas as pd
import pytest
from support.fault_cases import unpacked

import pvopt
from pvopt.errors import InputError
from pvopt.inputs.sources.grid import grid_shares
from pvopt.inputs.tables.table import parse_table
from pvopt.models.loads.series import runs
from pvopt.models.source_settings import GridSettings

DAYS = pd.date_range("2023-03-13", periods=14)  # from a Monday


def read(text, zone_h=2, **keys):
    table = parse_table(text, "grid.csv")
    return grid_shares(table, GridSettings(price=1, **keys), zone_h), " ".join(table.notes + table.warnings)


def figures(on):
    """The hours on a day, and the longest cut, which may run from December into January."""
    off = 1 - np.tile(on, 2)
    return 24 * on.mean(), max(
        off[first:][:length].sum() for first, length in zip(*runs(off > 0), strict=True)
    )


def log(on, start="2023-01-01", step="h", header="time,grid"):
    times = pd.date_range(start, periods=len(on), freq=step).astype(str)
    return "\n".join([header, *map("{},{}".format, times, np.asarray(on, int))])


def each_day(header, row):
    return "\n".join([header, *(row.format(d=day, next=day + pd.Timedelta(days=1)) for day in DAYS)])


@pytest.mark.parametrize(
    ("name", "hours", "longest", "days"),
    [
        ("grid-log-part-year", 21, 3, "31"),
        ("grid-log-undated-years", 16, 8, "1,095"),
        ("outage-list", 22, 2, "31"),
    ],
)
def test_the_reported_files(name, hours, longest, days, tmp_path):
    files = pvopt.load_case(unpacked(f"grid/{name}", tmp_path)).files
    assert figures(files.grid_on) == pytest.approx((hours, longest))
    assert set(files.grid_on) == {0, 1}
    assert any(
        f"covers {days} days" in n and f"{hours} hours a day" in n and f"lasts {longest} hours" in n
        for n in files.notes
    )


@pytest.mark.parametrize("days", [7, 9, 31, 100, 200, 300, 365, 366, 500, 1500])
@pytest.mark.parametrize("mean_cut_h", [2, 15])
def test_a_random_log_of_any_length_keeps_its_longest_cut_and_its_mean(days, mean_cut_h):
    rng = np.random.default_rng([days, mean_cut_h])
    spells = rng.geometric(np.resize([1 / mean_cut_h, 1 / 20], 24 * days))
    on = np.resize([0, 1], len(spells)).repeat(spells)[: 24 * days]
    on[-2:] = 0  # so that it ends, as it starts, in a cut
    hours, longest = figures(read(log(on, start="2019-11-20"))[0])
    assert longest == runs(on == 0)[1].max()
    assert hours == pytest.approx(24 * on.mean(), abs=0.02)


@pytest.mark.parametrize("days", [7, 365])
def test_cuts_at_both_ends_of_a_log_are_not_joined(days):
    on = np.ones(24 * days)
    on[:3] = on[-3:] = 0
    year = read(log(on))[0]
    assert figures(year) == pytest.approx((24 * on.mean(), 3), abs=0.01)
    assert year.reshape(-1, 24)[:, 3:21].all()


def test_a_seam_that_no_order_of_the_days_avoids_keeps_the_mean_too():
    on = np.tile([0, 0] + [1] * 20 + [0, 0], 7)
    on[-4:] = 0
    assert figures(read(log(on))[0]) == pytest.approx((24 * on.mean(), 4), abs=0.01)


def test_one_day_is_a_daily_round():
    day = [0] * 6 + [1] * 16 + [0] * 2
    for text in (
        log(day),
        log([*day, 0]),
        log(np.roll(day, -23), "2023-05-01 23:00"),
        "\n".join(map(str, day)),
    ):
        assert read(text)[0].tolist() == day * 365


def test_many_years_keep_their_seasons_and_a_blackout_on_a_leap_day():
    times = pd.date_range("2018", "2022", freq="h", inclusive="left")
    on = ~((times.month == 7) & (times.hour >= 18) & (times.hour < times.year - 1998))
    on[(times >= "2020-02-28 20:00") & (times < "2020-03-01 04:00")] = False
    year = read(log(on, "2018"))[0]
    assert figures(year) == pytest.approx((24 * on.mean(), 32), abs=0.05)
    by_day = year.reshape(365, 24)
    assert by_day[70:181].all() and by_day[181:212, :18].all() and by_day[212:].all()


def test_a_blackout_too_long_for_the_mean_is_kept_and_said_so():
    on = np.ones(3 * 8760)
    on[20000:20240] = 0
    year, said = read(log(on))
    assert figures(year)[1] == 240
    assert "the design is for 23.34 hours a day" in said


EVENING_CUTS = {  # from 18:30 to 20:00, at a site on UTC+2
    "two stamps": each_day("Start,End", "{d:%Y-%m-%d} 18:30,{d:%Y-%m-%d} 20:00"),
    "a date and two times": each_day("Date;Power off;Power on", "{d:%d/%m/%Y};6:30 PM;8:00 PM"),
    "two dates and two times": each_day(
        "End date,End time,Start date,Start time", "{d:%F},20:00,{d:%F},18:30"
    ),
    "unknown headers": each_day("Datum,Van,Tot,Fase", "{d:%F},18:30,20:00,4"),
    "no header": each_day("", "{d:%F} 18:30,{d:%F} 20:00"),
    "a third date": each_day("Reported on,Start,End", "{next:%F} 09:00,{d:%F} 18:30,{d:%F} 20:00"),
    "minutes": each_day("outage_start,duration_min", "{d:%F}T18:30,90"),
    "hours": each_day("Date;Time;Duration (hours)", "{d:%F};18:30;1,5"),
    "a clock's duration": each_day("Start,Duration", "{d:%F} 18:30,1:30"),
    "a spelt duration": each_day("Start,Duration", "{d:%F} 18:30,1h 30m"),
    "offsets": each_day("start,end", "{d:%F}T16:30:00Z,{d:%F}T19:00:00+01:00"),
    "a zone in the header": each_day("Start (UTC),End (UTC)", "{d:%F} 16:30,{d:%F} 18:00"),
    "a zone in a title": each_day("Time zone: Africa/Lagos\nFrom,To", "{d:%F} 17:30,{d:%F} 19:00"),
    "as in South Africa": each_day("Date,Start,End", "{d:%F},18h30,20h00"),
    "one cell": each_day("Date,Slot", "{d:%F},18:30-20:00"),
    "months and days": each_day("Month,Day,Start,End", "{d.month},{d.day},18:30,20:00"),
    "weekdays": "Day,From,To\nMon-Fri,18:30,20:00\nSaturday,18:30,20:00\nSun,18:30,20:00",
    "no days": "Start,End\n18:30,20:00",
    "with a state": each_day(
        "Start,End,Status", "{d:%F} 18:30,{d:%F} 20:00,off\n{d:%F} 20:00,{d:%F} 23:00,on"
    ),
    "a log of changes": each_day("time,state", "{d:%F} 18:30:04,OFF\n{d:%F} 19:59:58,ON"),
    "a log of half hours": log(np.tile([1] * 37 + [0] * 3 + [1] * 8, 10), step="30min"),
    "a log in UTC": log(np.tile([1] * 33 + [0] * 3 + [1] * 12, 10), step="30min", header="time_utc,grid"),
    "a log of seconds": log(np.repeat([1] * 37 + [0] * 3 + [1] * 8, 90), step="20s"),
}


@pytest.mark.parametrize("name", EVENING_CUTS)
def test_every_layout_gives_the_same_shares(name):
    assert read(EVENING_CUTS[name])[0].tolist() == ([1] * 18 + [0.5, 0] + [1] * 4) * 365


@pytest.mark.parametrize(
    "text",
    [
        each_day("Date,Start,End", "{d:%F},22:00,06:00"),
        each_day("Start,End", "{d:%F} 22:00,{next:%F} 06:00"),
        "Day,Start,End\nMon-Sun,22:00,06:00",
        "day,start_hour,end_hour\n1,22,6\n2,22,6",
    ],
)
def test_cuts_through_midnight(text):
    assert read(text)[0].tolist() == ([0] * 6 + [1] * 16 + [0] * 2) * 365


@pytest.mark.parametrize(
    ("days", "repeats", "keys"),
    [(10, 1, {}), (14, 1, {}), (730, 1, {}), (7, 2, {}), (9, 3, {"step_minutes": 20})],
)
def test_logs_with_no_times(days, repeats, keys):
    day = [1] * 17 + [0] * 5 + [1] * 2
    assert read("\n".join(map(str, np.repeat(day * days, repeats))), **keys)[0].tolist() == day * 365


def test_a_gap_in_a_log_is_no_blackout():
    rows = log(np.tile([1] * 20 + [0] * 4, 60)).split("\n")
    year, said = read("\n".join(rows[:240] + rows[720:]))
    assert figures(year) == (20, 4)
    assert "no readings for 480 hours" in said
    uneven = [
        row for at, row in enumerate(rows[:240] + rows[720:]) if at % 24 not in (2, 4, 6, 8, 10, 12, 14)
    ]
    assert figures(read("\n".join(uneven))[0]) == (20, 4)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (each_day("Start,Duration", "{d:%F} 18:30,2"), "hours or minutes"),
        (each_day("Start,Duration", "{d:%F} 18:30,long"), "not a length of time"),
        (each_day("Start,End", "{next:%F} 18:30,{d:%F} 20:00"), "ends before it starts"),
        (each_day("Start,End", "{d:%F},{next:%F}"), "no times of day"),
        (each_day("Supply from,Supply to", "{d:%F} 08:00,{d:%F} 20:00"), "times of supply"),
        ("Start,End\n2023-01-01 10:00,2123-01-01 12:00", "mistyped date"),
        (log([1] * 5), "only 5 of a day's 24 hours"),
        (log([1, 2] * 24), '"2" is neither on nor off'),
        (log([1, 0] * 24, header="time,outage"), "1 is an outage"),
    ],
)
def test_a_file_that_cannot_be_read_names_the_cause(text, said):
    with pytest.raises(InputError, match=said):
        read(text)
