"""The units and currencies that may stand in a header or beside a number."""

import re
import unicodedata
from functools import lru_cache

_CODES = """
AED AFN ALL AMD AOA ARS AUD AZN BAM BBD BDT BGN BHD BIF BND BOB BRL BSD BTN BWP BYN BZD CAD CDF CHF CLP CNY
COP CRC CUP CVE CZK DJF DKK DOP DZD EGP ERN ETB EUR FJD GBP GEL GHS GMD GNF GTQ GYD HKD HNL HTG HUF IDR ILS
INR IQD IRR ISK JMD JOD JPY KES KGS KHR KMF KRW KWD KZT LAK LBP LKR LRD LSL LYD MAD MDL MGA MKD MMK MNT MRU
MUR MVR MWK MXN MYR MZN NAD NGN NIO NOK NPR NZD OMR PAB PEN PGK PHP PKR PLN PYG QAR RON RSD RUB RWF SAR SBD
SCR SDG SEK SGD SLE SOS SRD SSP STN SYP SZL THB TJS TMT TND TOP TRY TTD TWD TZS UAH UGX USD UYU UZS VES VND
VUV WST XAF XCD XOF XPF YER ZAR ZMW ZWG
"""
CURRENCY_CODES = frozenset(_CODES.split())
# A symbol that several currencies share lists them all, the usual one first.
CURRENCY_SYMBOLS = {
    "$": ("USD", "AUD", "CAD", "NZD", "SGD", "HKD", "MXN", "ARS", "CLP", "COP", "FJD", "JMD", "NAD", "LRD"),
    "us$": ("USD",),
    "a$": ("AUD",),
    "c$": ("CAD", "NIO"),
    "nz$": ("NZD",),
    "r$": ("BRL",),
    "€": ("EUR",),
    "euro": ("EUR",),
    "£": ("GBP",),
    "¥": ("JPY", "CNY"),
    "rmb": ("CNY",),
    "₹": ("INR",),
    "rs": ("INR", "PKR", "LKR", "NPR", "MUR"),
    "rp": ("IDR",),
    "r": ("ZAR",),
    "₦": ("NGN",),
    "₱": ("PHP",),
    "₸": ("KZT",),
    "₽": ("RUB",),
    "₩": ("KRW",),
    "₺": ("TRY",),
    "₫": ("VND",),
    "฿": ("THB",),
    "ksh": ("KES",),
    "tsh": ("TZS",),
    "ush": ("UGX",),
    "fcfa": ("XOF", "XAF"),
    "cfa": ("XOF", "XAF"),
    "kr": ("SEK", "NOK", "DKK", "ISK"),
    "zł": ("PLN",),
}
_SPELLINGS = {
    "w": "watt watts wp wc вт",
    "kw": "kilowatt kilowatts kwp kwc kwe квт",
    "mw": "megawatt megawatts",
    "wh": "watthours втч",
    "kwh": "kilowatthours квтч",
    "v": "volt volts vdc vac",
    "a": "amp amps ampere amperes adc",
    "ah": "amphours",
    "%": "percent pct",
    "c": "degc celsius",
    "m": "metre meter metres meters",
    "ft": "foot feet",
    "in": "inch inches",
    "ft2": "sqft squarefeet",
    "gal": "gallon gallons usgal",
    "gal/h": "gph",
    "f": "degf fahrenheit",
    "m2": "sqm",
    "mm2": "sqmm",
    "h": "hr hrs hour hours",
    "min": "mins minute minutes",
    "day": "d days",
    "year": "y yr yrs years",
    "l": "litre litres liter liters",
    "pcs": "pc piece pieces x unit units each ea",
    "hp": "horsepower",
    "knots": "knot kn kt kts",
}
_CANONICAL = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()}
_OTHERS = "mwh va kva kvar kvarh mv ma mah k j kj mj mm cm awg s km hpa mbar pa kg week month cycles mph kph"
_ATOMS = {*_SPELLINGS, *_OTHERS.split()}


@lru_cache(maxsize=4096)
def parse_unit(text: str) -> str | None:
    """One spelling for each unit ("kWp" is "kw", "%/°C" is "%/c", "eur" is "EUR"), or None for other text."""
    plain = unicodedata.normalize("NFKC", text.replace("º", "°")).casefold().replace(" per ", "/")
    parts = [_atom(part) for part in re.sub(r"[\s()\[\]°^*·.-]", "", plain).split("/")]
    if len(parts) > 1 and parts[0] is None and plain.lstrip("([ ").startswith(("/", "1/")):
        parts[0] = "1"
    return None if None in parts else "/".join(map(str, parts))


def _atom(part: str) -> str | None:
    part = _CANONICAL.get(part, part)
    if part in _ATOMS or part in CURRENCY_SYMBOLS:
        return part
    return part.upper() if part.upper() in CURRENCY_CODES else None


def is_currency(unit: str) -> bool:
    return unit in CURRENCY_CODES or unit in CURRENCY_SYMBOLS


def key(text: str) -> str:
    """Text without case, accents, spaces or punctuation, to compare headers by."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text).casefold()))


@lru_cache(maxsize=4096)
def split_header(header: str) -> tuple[str, str]:
    """A header's key and unit: "Load (kW)", "load_kw" and "Load, kW" are all ("load", "kw")."""
    text = unicodedata.normalize("NFKC", header)[:200]
    bare = re.sub(r"[(\[][^()\[\]]*[)\]]", " ", text)
    for inside in reversed(re.findall(r"[(\[]([^()\[\]]*)[)\]]", text)):
        if unit := parse_unit(inside):
            return key(bare), unit
    words = re.sub(r"[_,:]|\bin\b", " ", bare).split()
    for count in range(min(len(words), 3), 0, -1):
        if unit := parse_unit(" ".join(words[-count:])):
            return key("".join(words[:-count])), unit
    stem, _, per = bare.partition("/")
    if per and (unit := parse_unit(f"/{per}")):  # "Price/Wp"
        return key(stem), unit
    return key(bare), ""
