"""A case document with its lengths, areas, temperatures and fuel prices in the units that the keys name."""

from typing import Any

from pvopt.errors import Fault
from pvopt.inputs.catalogues.currencies import agreed_currency
from pvopt.inputs.schema import Location, where
from pvopt.inputs.tables.measures import measured, units_of
from pvopt.inputs.tables.table import quoted
from pvopt.models.sources import UNIT_SOURCES

TABLES = ("site", "requirements", "economics", "system", "grid", *(kind.flow for kind in UNIT_SOURCES))


def in_metric_units(document: dict[str, Any], name: str) -> tuple[dict[str, Any], list[Fault]]:
    """A copy in which a text such as "100 ft" is a number. One that cannot be read stays, with a fault."""
    currency, faults = str(document.get("currency", "USD")), []

    def converted(value: Any, key: str, place: Location) -> Any:
        if isinstance(value, list) and all(isinstance(each, str | int | float) for each in value):
            return [converted(each, key, (*place, at)) for at, each in enumerate(value)]
        if not (isinstance(value, str) and units_of(key)):
            return value
        try:
            return in_own_unit(key, value, currency)
        except ValueError as error:
            faults.append(
                Fault(
                    where(name, place),
                    f"{quoted(value)} is not a value or unit that this key accepts.",
                    str(error),
                )
            )
            return value

    tables = {
        table: {key: converted(value, key, (table, key)) for key, value in document[table].items()}
        for table in TABLES
        if isinstance(document.get(table), dict)
    }
    return document | tables, faults


def in_own_unit(key: str, text: str, currency: str) -> float:
    """Raises ValueError with a remedy."""
    value, money = measured(key, text)
    if money and agreed_currency([money], currency) != currency:
        raise ValueError(f"Give it in the case's currency, {currency}.")
    return value
