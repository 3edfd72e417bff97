"""NREL's fixed-width TMY2 files."""

import re
import tempfile
from pathlib import Path

from pvlib import iotools

from pvopt.errors import Fault, InputError
from pvopt.inputs.tables import limits
from pvopt.inputs.tables.table import quoted
from pvopt.inputs.weather.records import Recording, Timing
from pvopt.inputs.weather.source import Source, table_of
from pvopt.inputs.weather.zones import checked_zone_h

_HEADER = re.compile(r"\s*\d{5} .{0,40}? (-?\d\d? +[NS] +\d\d? +\d\d? +[EW] *\d{1,3} +\d\d? +-?\d{1,4})\s*\n")
_ROW = re.compile(r"\d{8}[-\d ]{12}.{121}")
_MISSING = 9999
_MOST_ROWS = 8784


def read(source: Source) -> Recording | None:
    header = _HEADER.match(source.text[:500])
    if header is None:
        return None
    first = header[0].count("\n") + 1
    lines = enumerate(source.text[header.end() :].split("\n"), first)
    rows = {number: line.strip() for number, line in lines if line.strip()}
    _refuse_bad_rows(source.name, rows)
    # pvlib reads only from a path, splits the header at every space, and dates all rows by the first year.
    place = re.sub("([EW])", r"\1 ", header[1])
    text = f" 00000 SITE XX {place}\n" + "".join(f" 72{row[2:]}\n" for row in rows.values())
    try:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "year.tm2")
            path.write_text(text, encoding="ascii", errors="replace")
            frame, meta = iotools.read_tmy2(path)
    except ValueError as error:
        reason = str(error).rpartition("year.tm2")[2].strip()
        raise InputError(
            Fault(source.name, f"A TMY2 row is damaged: {reason}.", "Download it again.")
        ) from None
    columns = {
        name: frame[name].astype(int).tolist() for name in ("month", "day", "hour", "GHI", "DNI", "DHI")
    }
    for name, field in (("Dry-bulb (C)", "DryBulb"), ("Wspd (m/s)", "Wspd")):  # in tenths
        columns[name] = (frame[field].where(frame[field] != _MISSING) / 10).tolist()
    columns["Snow depth (cm)"] = frame["SnowDepth"].astype(int).tolist()
    zone_h = checked_zone_h(float(meta["TZ"]))
    return Recording(
        "TMY2",
        table_of(source.name, columns, first),
        meta["latitude"],
        meta["longitude"],
        meta["altitude"],
        local_zone_h=zone_h,
        zones_h=() if zone_h is None else (zone_h,),
        timings=(Timing("end"),),
        units={"ghi": "W/m2", "dni": "W/m2", "dhi": "W/m2"},
    )


def _refuse_bad_rows(name: str, rows: dict[int, str]) -> None:
    if not 0 < len(rows) <= _MOST_ROWS:
        raise InputError(
            Fault(name, f"The file has {len(rows):,} rows; a TMY2 file has 8,760.", "Download it again.")
        )
    faults = [
        Fault(
            f"{name}, row {number}",
            f"{quoted(row)} is not a TMY2 row of 142 characters.",
            "Download it again.",
        )
        for number, row in rows.items()
        if not _ROW.match(row)
    ]
    if faults:
        raise InputError(*limits.capped(faults, name))
