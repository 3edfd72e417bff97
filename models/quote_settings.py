"""The case's [quote] table. It bears on no design: only `pvopt quote` reads it."""

from typing import Annotated, Any

from pydantic import AliasChoices, BeforeValidator, Field

from pvopt.models.records import Record

Line = Annotated[str, Field(max_length=500)]


class Extra(Record):
    """Something that is sold beside the system. Its price is the client's, and a discount's is negative."""

    name: Line = Field(min_length=1, validation_alias=AliasChoices("name", "item", "description"))
    price: float = Field(ge=-1e15, le=1e15, validation_alias=AliasChoices("price", "amount", "cost"))


def _as_rows(extras: Any) -> Any:
    """They may also be a table of names and prices, or a single sum."""
    if isinstance(extras, dict):
        return [{"name": name, "price": price} for name, price in extras.items()]
    if isinstance(extras, int | float) and not isinstance(extras, bool):
        return [{"name": "Extras", "price": extras}] * bool(extras)
    return extras


def extra_rows(extras: Any) -> list[dict[str, Any]]:
    """The extras in whichever form the case gives them, as rows. Raises ValidationError."""
    return [each.model_dump() for each in QuoteSettings(extras=extras).extras]


class QuoteSettings(Record):
    company: Line = ""
    """Who sends the quotation."""
    contact: Line = ""
    """The company's address, telephone and tax number."""
    logo: str | None = None
    """A PNG, JPEG or SVG file of up to 5 MB. It is copied into the run's folder."""
    client: Line = ""
    """Who gets the quotation."""
    markup_fraction: Annotated[float, Field(ge=0, le=2)] = 0
    """The mark-up on the initial cost."""
    vat_fraction: Annotated[float, Field(ge=0, lt=1)] = 0
    """The VAT on the whole price."""
    valid_days: Annotated[int, Field(ge=1, le=3660)] = 30
    """How long the prices hold, from the day on which the PDF is made."""
    extras: Annotated[tuple[Extra, ...], BeforeValidator(_as_rows), Field(max_length=40)] = ()
    """Up to 40 things that are sold beside the system, each with a `name` and the client's `price`. A
    discount has a negative price. A table of names and prices does as well."""
    terms: Annotated[str, Field(max_length=3000)] = ""
    """The terms of payment and warranty, in up to 3,000 characters."""
