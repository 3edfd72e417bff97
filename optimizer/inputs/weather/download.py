"""A year of weather fetched from PVGIS or NASA POWER, checked, and saved as the service sent it."""

import datetime as dt
import json
import os
import re
import threading
import time
from concurrent.futures import Future
from dataclasses import dataclass, replace
from pathlib import Path

import requests
from urllib3.exceptions import InvalidHeader
from urllib3.util import Retry

from pvopt.errors import Fault, InputError
from pvopt.inputs.tables.text import decode
from pvopt.inputs.tables.writing import whole
from pvopt.inputs.weather.loading import load_weather, read_weather
from pvopt.inputs.weather.source import Source
from pvopt.models.sun.site import Site, Weather

NASA_FIRST_YEAR = 2001  # of its hourly values
MAX_REPLY_BYTES = 20_000_000  # a year is under 2 MB
MAX_PAUSE_S = 60
_BUSY = {408, 429, 500, 502, 503, 504, 529}  # PVGIS answers 529 when it is overloaded
_BAD_REQUEST = {400, 422}
_OFFLINE = "Without a connection, give twelve values of site.ghi_kwh_m2_day in the case instead."


@dataclass(frozen=True)
class Service:
    name: str
    base_url: str
    path: str


SERVICES = {
    "pvgis": Service("PVGIS", "https://re.jrc.ec.europa.eu", "/api/v5_3/tmy"),
    "nasa": Service("NASA POWER", "https://power.larc.nasa.gov", "/api/temporal/hourly/point"),
}


@dataclass(frozen=True)
class Patience:
    timeout_s: float = 60  # for one attempt
    retries: int = 3
    pause_s: float = 1  # before the first retry; it doubles each time


class _Passing(Exception):
    """A failure that another attempt may not meet."""

    def __init__(self, problem: str, remedy: str, wait_s: float = 0) -> None:
        super().__init__(problem)
        self.problem, self.remedy, self.wait_s = problem, remedy, wait_s


def download_weather(
    latitude: float,
    longitude: float,
    path: Path,
    *,
    source: str = "pvgis",
    year: int | None = None,
    overwrite: bool = False,
    base_url: str | None = None,
    patience: Patience | None = None,
) -> Weather:
    """Save PVGIS's typical year or one of NASA's years at `path`, and return it as read.

    Raises InputError, and then leaves nothing at `path` that was not there.
    """
    patience = patience or Patience()
    faults = _request_faults(latitude, longitude, source, year) + _path_faults(path, overwrite)
    if not 0 < patience.timeout_s <= 3600:
        faults.append(
            Fault("--timeout", f"{patience.timeout_s:g} is out of range.", "Give up to 3600 seconds.")
        )
    if faults:
        raise InputError(*faults)
    service = SERVICES[source]
    url = (base_url or service.base_url).rstrip("/") + service.path
    data = _fetch(service, url, _query(latitude, longitude, source, year), patience)
    weather = _checked(service, data, path.name)
    _save(data, path, overwrite)
    return weather


def download_years(
    latitude: float,
    longitude: float,
    folder: Path,
    years: str,
    *,
    overwrite: bool = False,
    base_url: str | None = None,
    patience: Patience | None = None,
) -> Weather:
    """Save NASA's years, given as "2015-2024", a file each. Those already there are kept, so that a download
    that broke off can be repeated. Returns the whole folder as a case would read it."""
    found = re.fullmatch(r"(\d{4}) *[-–:] *(\d{4})", years.strip())
    if not found or found[1] > found[2]:
        raise InputError(Fault("--years", f'"{years}" is not a range of years.', "Write it as 2015-2024."))
    first, last = int(found[1]), int(found[2])
    faults = dict.fromkeys(
        fault for end in (first, last) for fault in _request_faults(latitude, longitude, "nasa", end)
    )
    if faults:
        raise InputError(
            *(replace(fault, where=fault.where.replace("--year", "--years")) for fault in faults)
        )
    for year in range(first, last + 1):
        path = folder / default_name(latitude, longitude, "nasa", year)
        if overwrite or not os.path.exists(path):
            download_weather(
                latitude,
                longitude,
                path,
                source="nasa",
                year=year,
                overwrite=overwrite,
                base_url=base_url,
                patience=patience,
            )
    return load_weather(Site(weather=str(folder.absolute())), Path())


def default_name(latitude: float, longitude: float, source: str, year: int | None = None) -> str:
    when = f"_{year or settled_year()}" if source == "nasa" else ""
    return f"{source}_{latitude:.3f}_{longitude:.3f}{when}.csv"


def settled_year() -> int:
    """NASA's irradiance lags by some months, so last year may be incomplete until mid-year."""
    return (dt.date.today() - dt.timedelta(days=182)).year - 1


def _request_faults(latitude: float, longitude: float, source: str, year: int | None) -> list[Fault]:
    faults = [
        Fault(
            option,
            f"{value:g} is outside the range -{most} to {most}.",
            f"Give degrees; {negative} is negative.",
        )
        for option, value, most, negative in (
            ("--lat", latitude, 90, "south"),
            ("--lon", longitude, 180, "west"),
        )
        if not abs(value) <= most
    ]
    last = dt.date.today().year - 1
    if source not in SERVICES:
        faults.append(Fault("--source", f'"{source}" is not a source.', f"Use {' or '.join(SERVICES)}."))
    elif year is not None and source != "nasa":
        faults.append(
            Fault(
                "--year",
                "PVGIS gives a typical year, so a year cannot be chosen.",
                "Remove --year, or add --source nasa.",
            )
        )
    elif year is not None and not NASA_FIRST_YEAR <= year <= last:
        faults.append(
            Fault(
                "--year",
                f"NASA POWER has no complete hourly data for {year}.",
                f"Choose {NASA_FIRST_YEAR} to {last}.",
            )
        )
    return faults


def _path_faults(path: Path, overwrite: bool) -> list[Fault]:
    try:
        if path.is_dir():
            return [Fault(str(path), "This is a folder.", "Name a file with --out.")]
        if path.exists() and not overwrite:
            return [_exists(path)]
    except (OSError, ValueError) as error:
        return [_unwritable(path, error)]
    return []


def _exists(path: Path) -> Fault:
    return Fault(
        str(path), "The file already exists.", "Name another file with --out, or replace it with --force."
    )


def _unwritable(path: Path, error: Exception) -> Fault:
    reason = getattr(error, "strerror", None) or error
    return Fault(str(path), f"The file cannot be written: {reason}.", "Name another file with --out.")


def _query(latitude: float, longitude: float, source: str, year: int | None) -> dict[str, str]:
    north, east = f"{latitude:.4f}", f"{longitude:.4f}"
    if source == "pvgis":
        return {"lat": north, "lon": east, "outputformat": "csv"}
    year = year or settled_year()
    return {
        "latitude": north,
        "longitude": east,
        "start": f"{year}0101",
        "end": f"{year}1231",
        "parameters": "ALLSKY_SFC_SW_DWN,ALLSKY_SFC_SW_DIFF,T2M,WS10M",  # DNI follows from the first two
        "community": "re",
        "format": "csv",
        "time-standard": "utc",
    }


def _fetch(service: Service, url: str, query: dict[str, str], patience: Patience) -> bytes:
    attempt = 0
    while True:
        try:
            return _in_time(service, url, query, patience.timeout_s)
        except _Passing as failure:
            if attempt >= patience.retries:
                tries = f" ({attempt + 1} attempts)" if attempt else ""
                raise InputError(Fault(service.name, f"{failure.problem}{tries}.", failure.remedy)) from None
            time.sleep(min(max(patience.pause_s * 2**attempt, failure.wait_s), MAX_PAUSE_S))
            attempt += 1


def _slow(timeout_s: float) -> _Passing:
    return _Passing(f"No full answer came within {timeout_s:g} s", "Try later, or raise --timeout.")


def _in_time(service: Service, url: str, query: dict[str, str], timeout_s: float) -> bytes:
    """The library's timeout is for each read, which a trickle never meets, so a thread is waited for."""
    answer: Future[bytes] = Future()

    def run() -> None:
        try:
            answer.set_result(_attempt(service, url, query, timeout_s))
        except Exception as error:
            answer.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    try:
        return answer.result(timeout_s)
    except TimeoutError:
        raise _slow(timeout_s) from None


def _attempt(service: Service, url: str, query: dict[str, str], timeout_s: float) -> bytes:
    slow = _slow(timeout_s)
    deadline = time.monotonic() + timeout_s
    try:
        with requests.get(url, params=query, timeout=timeout_s, stream=True) as reply:
            data = bytearray()
            for chunk in reply.iter_content(8192):
                data += chunk
                if time.monotonic() > deadline:
                    raise slow
                if len(data) > MAX_REPLY_BYTES:
                    raise InputError(
                        Fault(service.name, "The answer is far too large for a year.", "Try later.")
                    )
    except requests.exceptions.SSLError:
        remedy = "Check this computer's date and its proxy; a network's sign-in page may be in the way."
        raise InputError(
            Fault(service.name, f"No secure connection to {url} could be made.", remedy)
        ) from None
    except requests.Timeout:
        raise slow from None
    except requests.exceptions.ChunkedEncodingError:
        raise _Passing("The connection broke during the download", "Try again.") from None
    except requests.ConnectionError:
        raise _Passing(f"Cannot reach {url}", f"Are you offline? {_OFFLINE}") from None
    except (requests.RequestException, ValueError) as error:
        raise InputError(Fault(service.name, f"The request failed: {error}.", "Check --url.")) from None
    _refuse_failure(service, reply, bytes(data))
    return bytes(data)


def _refuse_failure(service: Service, reply: requests.Response, data: bytes) -> None:
    if reply.ok:
        return
    other = next(key for key, each in SERVICES.items() if each != service)
    said = f"HTTP {reply.status_code}" + (f": {reason}" if (reason := _reason(data)) else "")
    if reply.status_code in _BUSY:
        remedy = f"Try later, or use --source {other}."
        raise _Passing(
            f"The service is busy or down, {said}", remedy, _wait_s(reply.headers.get("Retry-After", ""))
        )
    cause = "The service may have moved, or a proxy may be in the way. Check any --url, upgrade pvopt"
    if reply.status_code in _BAD_REQUEST:
        cause = "Check --lat and --lon (south and west are negative)"
    raise InputError(
        Fault(service.name, f"The service refused the request, {said}.", f"{cause}, or use --source {other}.")
    )


def _wait_s(retry_after: str) -> float:
    """The header gives seconds or a date."""
    try:
        return Retry().parse_retry_after(retry_after)
    except (InvalidHeader, ValueError, OverflowError):
        return 0


def _reason(data: bytes) -> str:
    """PVGIS explains itself under "message"; NASA POWER under "messages" or "detail"."""
    try:
        reply = json.loads(data)
        said = reply.get("message") or reply.get("messages") or reply.get("detail") or ""
    except (ValueError, AttributeError, RecursionError):
        return ""
    listed = said if isinstance(said, list) else [said]
    parts = [each.get("msg", each) if isinstance(each, dict) else each for each in listed]
    return "".join(filter(str.isprintable, " ".join(map(str, parts))))[:300].rstrip(". ")


def _checked(service: Service, data: bytes, name: str) -> Weather:
    """A sign-in page or a year of missing values also comes with "200 OK"."""
    try:
        return read_weather(Source(name, decode(data, name)[0]), Site(weather=name))
    except InputError as error:
        problems = " ".join(fault.problem for fault in error.faults[:3])
        problem = (
            "The service's answer is not a usable year of weather, and was not saved. "
            f"{_reason(data) or problems}"
        )
        raise InputError(Fault(service.name, problem, "Try later, or another --source or --year.")) from None


def _save(data: bytes, path: Path, overwrite: bool) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with whole(path) as draft:
            draft.write_bytes(data)
            if path.exists() and not overwrite:  # it appeared during the download
                raise InputError(_exists(path))
    except OSError as error:
        raise InputError(_unwritable(path, error)) from None
