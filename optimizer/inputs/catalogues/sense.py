"""Figures that a product could have, but that its name, its size or the market make unlikely."""

import re
from collections.abc import Iterator

from pvopt.inputs.catalogues.cells import CHOICES, choice_in
from pvopt.inputs.catalogues.defaults import usual_ampacity_a
from pvopt.models.equipment.products import Battery, Cable, Generator, Inverter, Module, Product, Turbine

FAR = 1.45  # a name in VA, or for a standby rating, lies this near
AMPACITY_RANGE = (0.35, 2.1)  # over that of PVC in conduit; 90 °C cable in free air reaches 2
MOST_KW_M2 = 0.6  # over the square of a hub's height; a rotor that nearly swept the ground would give this
LATEST_TOP_M_S = 22
NEAR_DOLLARS = ("USD", "EUR", "GBP", "CHF", "CAD", "AUD", "NZD", "SGD")  # within a factor of two
_KWH_PER_L = {"diesel": 10.0, "petrol": 8.9, "propane": 6.6}  # lower heating values
_BEST_EFFICIENCY = 0.45
_LOT = re.compile(r"(?i)\b((pack|set|box|pallet) of \d+|\d+[- ]?(pack|pcs)|pallet|drum|roll|reel|spool)\b")
# A field, the unit that a name gives it in, and that unit over the field's own.
_NAMED = (
    ("power_w", "wp?", 1),
    ("power_w", "kw", 1000),
    ("power_kw", "kw", 1),
    ("power_kw", "w", 0.001),
    ("voltage_v", "v", 1),
    ("capacity_ah", "ah", 1),
    ("energy_kwh", "kwh", 1),
    ("section_mm2", "mm[2²]", 1),
)
# A size, its unit, and USD for each: well under the cheapest on sale, and well over the dearest.
_PRICES: dict[type[Product], tuple[str, str, float, float]] = {
    Module: ("power_w", "W", 0.04, 15),
    Battery: ("energy_kwh", "kWh", 40, 5000),
    Inverter: ("power_w", "W", 0.02, 10),
    Generator: ("power_kw", "kW", 30, 10_000),
    Cable: ("section_mm2", "mm² and metre", 0.005, 4),
}


def doubts(kind: str, product: Product) -> Iterator[str]:
    """Each begins with the field that it concerns."""
    for name in (
        name for each, name in CHOICES if each == kind and name in ("fuel", "chemistry", "material")
    ):
        if (said := choice_in(kind, name, product.name)) and said != getattr(product, name):
            yield f"{name} is {getattr(product, name)}, but the name says {said}."
    for name, unit, factor in _NAMED:
        named = re.findall(rf"(?i)(?<![\d.,a-z])(\d+(?:\.\d+)?) ?{unit}(?![a-z])", product.name)
        value = getattr(product, name, None)
        if value and named and not any(1 / FAR < float(each) * factor / value < FAR for each in named):
            yield f"{name} is {value:g}, which does not match the figure in the product's name."
    if lot := _LOT.search(product.name):
        yield f'price is assumed to be for one unit, though the name says "{lot[0]}".'
    if isinstance(product, Cable):
        usual_a = usual_ampacity_a(product.section_mm2, product.material)
        if not AMPACITY_RANGE[0] < product.ampacity_a / usual_a < AMPACITY_RANGE[1]:
            yield (
                f"ampacity_a is {product.ampacity_a:g}, but a cable of that "
                f"cross-section usually carries about {usual_a:.0f} A."
            )
    if isinstance(product, Turbine):
        top_kw, at_m_s = max(product.power_curve, key=lambda point: (point[0], -point[1]))
        if top_kw > MOST_KW_M2 * product.hub_height_m**2:
            yield (
                f"power_curve reaches {top_kw:g} kW, too much for its tower. "
                'If the figures are in W, add "(W)" to the column\'s header.'
            )
        if at_m_s > LATEST_TOP_M_S:
            yield (
                f"power_curve does not peak until {at_m_s:g} m/s. "
                "If the speeds are in mph or km/h, put that unit in the column's header."
            )
    if isinstance(product, Generator):
        l_per_kwh = product.fuel_l_per_kwh + product.no_load_l_per_h / product.power_kw
        if l_per_kwh * _KWH_PER_L[product.fuel] * _BEST_EFFICIENCY < 1:
            yield (
                f"fuel_l_per_kwh gives {l_per_kwh:.2g} L/kWh at full load, which is less than any engine "
                "burns. Are the figures in gallons?"
            )


def price_doubts(product: Product, usd_each: float | None) -> Iterator[str]:
    """`usd_each` is what one unit of its currency is worth, where the case says."""
    usd_each = usd_each or (1 if product.currency in NEAR_DOLLARS else None)
    if usd_each and product.price and type(product) in _PRICES:
        size, unit, low, high = _PRICES[type(product)]
        each = product.price / getattr(product, size)
        if not low < each * usd_each < high:
            hint = f" Is it a price per {unit}?" * (each * usd_each < high)
            yield (
                f"price comes to {each:.3g} {product.currency} per {unit}, "
                f"which is far from the market's usual prices.{hint}"
            )
