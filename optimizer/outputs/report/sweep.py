"""The words and charts of a sweep's report. The run folder's pictures are too wide to be read on a phone."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from pvopt.models.records import Floats
from pvopt.outputs.document import sweep_charts, sweep_tables
from pvopt.outputs.document import sweep_views as views
from pvopt.outputs.document.design_words import outline
from pvopt.outputs.document.savings import method_words
from pvopt.outputs.document.sweep_views import axis_phrase, sweep_sentence, value_text
from pvopt.outputs.document.tables import Table
from pvopt.outputs.document.words import Document, counted, listed, lower, money, sum_of
from pvopt.outputs.report import plot
from pvopt.outputs.report.answer import Figure
from pvopt.outputs.report.plot import Chart, Mark, Scale, Tick

MOST_ROWS, MOST_COLUMNS = 13, 5
PHONE_CHARACTERS = 33  # of figures, in a row
TICKS_APART = 17  # per cent of the width: room for a label on a phone
INSET = 0.05  # of a curve's ends from the chart's edges
MOST_DOTS = 40
NO_SYSTEM = {"breaks a requirement": "failing", "no feasible design": "nothing"}
NO_SYSTEM |= dict.fromkeys(("none found in time", "error"), "credit")


def lead(sweep: Document) -> str:
    subject = "The cost of one design" if sweep["fixed"] else "The best design"
    ranges = [
        axis_phrase(axis, f"from {value_text(axis['values'][0])} to {value_text(axis['values'][-1])}")
        for axis in views.moving_axes(sweep)
    ]
    manner = ", one at a time" if sweep["one_at_a_time"] else ""
    return f"{subject}, with {listed(ranges)}{manner}." if ranges else f"{subject}, at one point."


def figures(sweep: Document) -> list[Figure]:
    key, label = views.measure(sweep)
    points, name = sweep["points"], lower(label.partition(",")[0])
    values = [point[key] for point in points if point["ok"] and point[key] is not None]
    passing = f"{sum(bool(point['ok']) for point in points):,} with a passing design"
    found = [Figure("points", "Points", f"{len(points):,}", "", passing)]
    for end, pick in (("Lowest", min), ("Highest", max)) if values else ():
        cost = money(pick(values))
        found.append(Figure(end.lower(), f"{end} {name}", cost, sweep["currency"], "of a passing design"))
    return [*found, Figure("designs", "Different designs", f"{len(sweep['designs']):,}", "", "")]


def findings(sweep: Document) -> Iterator[tuple[str, str]]:
    points = sweep["points"]
    if sweep["fixed"] and len(sweep["designs"]) == 1:
        yield "The fixed design", f"{outline(sweep['designs'][0])}."
    elif wins := Counter(point["kind"] for point in points if point["ok"]).most_common():
        text = listed([f"{kind} at {counted(count, 'point')}" for kind, count in wins])
        yield "Kinds of system" if sweep["fixed"] else "Which system wins", f"{text[0].upper()}{text[1:]}."
    if failing := [point for point in points if not point["ok"]]:
        nearest = max(failing, key=lambda point: point["budget"] or 0)
        example = f" For example: {nearest['reason']}" if nearest["reason"] else ""
        yield "Where no design passes", f"At {counted(len(failing), 'point')}.{example}"
    if compared := [point for point in points if point["ok"] and views.by_hand(point).cost is not None]:
        yield "Against sizing by hand", _against_rule(sweep, compared)
    if sweep["break_evens"]:
        yield "Break-even", " ".join(row["sentence"] for row in sweep["break_evens"])
    yield "How it was worked out", sweep_sentence(sweep)


def _against_rule(sweep: Document, points: Sequence[Document]) -> str:
    """Against the cheaper method at each point. Where one passes at any point, only those points count."""
    pairs = [(point, views.by_hand(point)) for point in points]
    pairs = [(point, hand) for point, hand in pairs if hand.passes] or pairs
    savings = [(hand.cost or 0) - point["lifecycle_cost"] for point, hand in pairs]
    low, high = min(savings), max(savings)
    if max(-low, high) < 0.5:
        gap = "the same"
    elif low >= 0 or high <= 0:
        least, most = sorted((abs(low), abs(high)))
        span = f"{money(least)} to " * (money(least) != money(most))
        gap = f"{span}{sum_of(most, sweep)} {'more' if high > 0 else 'less'}"
    else:
        gap = f"from {sum_of(-low, sweep)} less to {sum_of(high, sweep)} more"
    names = dict.fromkeys("trade" if hand.by_trade else sweep["baseline_method"] for _, hand in pairs)
    methods = " or ".join(map(method_words, names)) + ", whichever is cheaper," * (len(names) > 1)
    where = f" at the {counted(len(pairs), 'point')} where it passes" * (len(pairs) < len(points))
    verdict = (
        f"{where}, after any changes that it needs to pass"
        if pairs[0][1].passes
        else ", but fails a requirement"
    )
    return f"Sizing by hand with {methods} costs {gap} over its life{verdict}."


def plane(sweep: Document) -> Table:
    return sweep_tables.plane(sweep, MOST_ROWS, lambda width: min(PHONE_CHARACTERS // width, MOST_COLUMNS))


def kinds_map(sweep: Document) -> Chart | None:
    """A cell for each point, laid out as in the table. None where they would all be alike."""
    shown = sweep_charts.kind_map(sweep)
    if shown is None or (len(np.unique(shown.outcomes)) == 1 and not np.ptp(shown.designs)):
        return None
    names, (rows, columns) = np.unique(shown.outcomes).tolist(), shown.outcomes.shape
    styles = {name: f"k{place}" for place, name in enumerate(each for each in names if each not in NO_SYSTEM)}
    styles |= {name: NO_SYSTEM[name] for name in names if name in NO_SYSTEM}
    marks = [
        Mark(f"shade {style}", plot.cells(shown.outcomes == name), name) for name, style in styles.items()
    ]
    marks.append(Mark("border line", _borders(shown.designs)))
    x_ticks, y_ticks = (
        plot.centred([*map(value_text, axis["values"])]) for axis in (shown.across, shown.down)
    )
    ticks, about = (_apart(x_ticks), views.spread(y_ticks, 9)), "The kind of system at each point"
    chart = Chart("map", about, shown.down["label"], min(32 * rows, 360), marks, *ticks, box=(columns, rows))
    labels = [
        (100 * (column + 0.5) / columns, 100 * (row + 0.5) / rows, text)
        for row, column, text in shown.labels()
    ]
    return replace(chart, x_label=shown.across["label"], labels=labels)


def map_designs(sweep: Document) -> Table:
    shown = sweep_charts.kind_map(sweep)
    return sweep_tables.designs(sweep, shown.letters if shown else {})


def _borders(designs: np.ndarray) -> str:
    upright = (f"M{column + 1} {row}v1" for row, column in np.argwhere(np.diff(designs, axis=1)))
    level = (f"M{column} {row + 1}h1" for row, column in np.argwhere(np.diff(designs, axis=0)))
    return "".join([*upright, *level])


def curve(sweep: Document, axis: Document) -> Chart | None:
    if (shown := sweep_charts.curves(sweep, axis)) is None:
        return None
    scale = Scale(*(np.nan_to_num(line.values) for line in shown.lines))
    values = np.array(axis["values"], float)

    def across(at: Floats) -> Floats:
        return plot.SIDE * (INSET + (1 - 2 * INSET) * (at - values[0]) / (values[-1] - values[0]))

    x, marks = across(values), []
    left, right, *ends = shown.unknown(shown.lines[0]).T
    unknown = plot.boxes(across(left), across(right), *(np.nan_to_num(scale.y(each)) for each in ends))
    marks.append(Mark("nothing", unknown, sweep_charts.UNKNOWN))
    for style, line in zip(("first", "sun", "dashed"), shown.lines, strict=False):
        y, fails = scale.y(line.values), line.fails is not None and line.fails.any()
        legend = f"{line.label} (the table shows where it fails)" if fails else line.label
        if line.known_from is None:
            marks.append(Mark(f"{style} line", _broken_line(x, y), legend))
        else:
            left, right, level = line.treads(axis["values"]).T
            marks.append(
                Mark(f"{style} line", plot.dashes(across(left), across(right), scale.y(level)), legend)
            )
        if line.fails is None and len(x) <= MOST_DOTS:
            marks.append(Mark(f"{style} line dots", plot.dashes(*(part[~np.isnan(y)] for part in (x, x, y)))))
    ticks = _apart([*map(Tick, 100 * x / plot.SIDE, map(value_text, values))])
    return replace(
        plot.upright("curve", shown.title, sweep["currency"], marks, ticks, scale), x_label=axis["label"]
    )


def _broken_line(x: Floats, y: Floats) -> str:
    """It breaks where there is no design."""
    runs = (list(run) for missing, run in groupby(range(len(x)), lambda at: np.isnan(y[at])) if not missing)
    return "".join(plot.line(x[run], y[run]) for run in runs)


def _apart(ticks: Sequence[Tick]) -> list[Tick]:
    kept = [ticks[0]]
    for tick in ticks[1:]:
        if tick.at - kept[-1].at >= TICKS_APART:
            kept.append(tick)
    return kept


def tornado(sweep: Document) -> Chart | None:
    if (shown := sweep_charts.tornado(sweep)) is None:
        return None
    (low, high), swings = shown.changes, shown.swings
    scale, (top, bottom) = Scale(low, high, steps=4, tight=True), plot.slots(len(swings), 0.76)
    middle = (top + bottom) / 2
    marks = [
        Mark("first", plot.boxes(scale.x(0), scale.x(low), top, middle), "At the lowest value"),
        Mark("sun", plot.boxes(scale.x(0), scale.x(high), middle, bottom), "At the highest value"),
    ]
    labels = [swing.axis["label"].partition(",")[0] for swing in swings]
    chart = plot.lying("swings", shown.title, f"Change, {sweep['currency']}", marks, labels, scale)
    return replace(chart, height=40 * len(swings))
