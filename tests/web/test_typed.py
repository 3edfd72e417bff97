"""What is typed into a box is read as a file's cell is."""

import pytest

from pvopt.web.typed import read


@pytest.mark.parametrize(
    ("key", "text", "value", "remark"),
    [
        ("requirements.budget", "12000", 12000, ""),
        ("requirements.budget", "12,000", 12000, "Read as 12000 ¤, not 12 ¤."),
        ("requirements.budget", "$1 200,50", 1200.5, "Read as 1200.5 ¤."),
        ("requirements.budget", "500 EUR", "500 EUR", "This box is in USD. Convert the amount first."),
        ("grid.price", "3,60", 3.6, "Read as 3.6 ¤/kWh."),
        ("grid.price", "0,125", 0.125, "Read as 0.125 ¤/kWh."),
        ("grid.price", "0.1, 0.2", [0.1, 0.2], ""),
        ("economics.fuel_price", "3.785411784 $/gal", 1, "Read as 1 ¤/L."),
        ("economics.discount_rate", "8 %", 0.08, ""),
        ("economics.discount_rate", "0.08", 0.0008, "Read as 0.08 %, not 8 %."),
        ("appliance.watts", "1200 W", 1200, ""),
        ("appliance.watts", "1,2 kW", 1200, "Read as 1200 W."),
        ("appliance.watts", "5 A", "5 A", "This box takes W, and not a."),
        ("appliance.watts", "lots", "lots", ""),
        ("appliance.hours", "30 min", 0.5, "Read as 0.5 h."),
        ("appliance.hours", "1,500", 1.5, "Read as 1.5 h."),
        ("appliance.surge", "3×", 3, "Read as 3."),
        (
            "appliance.days",
            "2",
            ["sat", "sun"],
            "Read as sat, sun. If you mean other days, type their names.",
        ),
        ("appliance.days", "Mon-Wed", ["mon", "tue", "wed"], ""),
        ("appliance.months", "Nov-Jan", [1, 11, 12], ""),
        ("appliance.windows", "6-7, 22-6", ["6-7", "22-6"], ""),
        (
            "grid.available",
            "9-5",
            ["9-5"],
            '"9-5" is read as 09:00 to 05:00 the next day, 20 hours. By day, write "09:00-17:00".',
        ),
        ("grid.peak_hours", "18,19", [18, 19], ""),
        ("load.daily_kwh", "800 Wh/day", 0.8, "Read as 0.8 kWh."),
        ("load.daily_kwh", "300 kWh/month", "300 kWh/month", "This box takes kWh, and not kwh/month."),
        ("load.column", '"Load, total"', "Load, total", ""),
        ("load.column", "L1, L2", ["L1", "L2"], ""),
        ("site.latitude", "−0.09", -0.09, "Read as -0.09°."),
        ("site.latitude", "0.09° S", -0.09, "Read as -0.09°."),
        ("site.latitude", "5 E", "5 E", ""),
        ("site.longitude", "36,817", 36.817, "Read as 36.817°."),
        ("site.longitude", "W 34°45′", -34.75, "Read as -34.75°."),
        ("site.azimuth_deg", "90,270", [90, 270], ""),
        ("site.azimuth_deg", "90 270", [90, 270], ""),
        ("site.coldest_c", "-4 °F", -20, "Read as -20 °C."),
        ("site.clock", "UTC+2", "UTC+2", ""),
        ("system.pv_cable_m", "100 ft", 30.48, "Read as 30.48 m."),
        ("system.setpoints", "80,90", [0.8, 0.9], ""),
        (
            "load.monthly_kwh",
            ["1.100", "950,5"],
            [1100, 950.5],
            "Read as 1100 kWh, not 1.1 kWh. Read as 950.5 kWh.",
        ),
    ],
)
def test_a_text_and_what_is_said_of_it(key, text, value, remark):
    assert read(key, text, "USD") == (value, remark)
