"""Units, durations, months and two-digit years, as people export them."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

import dcast
from dcast.schema.encoding import Encoding
from dcast.tables.options import ReadOptions
from dcast.tables.reader import open_table
from dcast.tables.values.amounts import read_amounts
from dcast.tables.values.dates import as_moments, read_dates

pytestmark = pytest.mark.quick

NAN = np.nan
NOW = date.today().year


def column(cells, name="x", **options):
    return open_table(pd.DataFrame({name: cells, "y": 0}), ReadOptions(**options))


def feature(cells):
    return Encoding.learn([column(cells)], "y", {}, ()).features[0]


@pytest.mark.parametrize(
    ("cells", "unit", "values"),
    [
        (["74.3 bhp", "103bhp", "88 BHP", "60"], "bhp", [74.3, 103, 88, 60]),
        (["1,5 kg", "2 Kgs", "250 g", "1 lb"], "kg", [1.5, 2, 0.25, 0.45359237]),
        (["1,200 sq ft", "950 sq. ft.", "1,000.5 sqft"], "ft2", [1200, 950, 1000.5]),
        (["-3.5 °C", "12°C"], "°C", [-3.5, 12]),
        (["23.4 kmpl", "19 kmpl", "17.3 km/kg"], "kmpl", [23.4, 19, NAN]),
        (["5 mW", "7 mW", "2 MW"], "mW", [5, 7, NAN]),
        (["1.2 GB", "2 GB", "512 MB"], "gb", [1.2, 2, 0.512]),
        (["€110.5M", "€565K", "€0", "€1.2bn"], "€", [110.5e6, 565e3, 0, 1.2e9]),
        (["19M", "201k", "950"], "", [19e6, 201e3, 950]),
        (["5 m", "12m"], "m", [5, 12]),
        (["0", "0", "0", "40%"], "%", [0, 0, 0, 0.4]),
        (["$12.50", "$7.25", "$3.10 CR"], "$", [12.5, 7.25, NAN]),
        (["2M", "1e37M"], "", [2e6, NAN]),
        (["Rs. 5.5 Lakh", "Rs. 1.2 Crore"], "Rs", [5.5e5, 1.2e7]),
        (["CHF 1'200.50", "80 CHF", "-CHF 5"], "CHF", [1200.5, 80, -5]),
        (["12,50-", "7,-", "1.200,5"], "", [-12.5, 7, 1200.5]),
        (["₩242,808", "₩900"], "₩", [242808, 900]),
        (["57,326 kms", "145,500 kms"], "km", [57326, 145500]),
        (["4.5 out of 5 stars", "3 out of 5 stars"], "out of 5 stars", [4.5, 3]),
        (["2 01:00:00", "2.01:00:00", "1yrs 6mon"], "s", [176400, 176400, 547.875 * 86400]),
        (["5'7\"", "6'1", "5 ft 11 in"], "in", [67, 73, 71]),
        (["<0.01", "0.5", ">10", "1,000+"], "", [0.01, 0.5, 10, 1000]),
        (["12.5%", "7 %", "12"], "%", [0.125, 0.07, 0.12]),
        (["12.5%", "70 %", "0.12"], "%", [0.125, 0.7, 0.12]),
        (["12.5", "70", "0.5%"], "", [12.5, 70, 0.5]),
        (["1e3", "2E-2", "5", "about 3"], "", [1000, 0.02, 5, NAN]),
        (["40:57", "18:20"], "s", [2457, 1100]),
        (["59:30", "1:02:03", "1:23.45"], "s", [3570, 3723, 83.45]),
        (["08:30", "17:45:10", "12:05 AM", "1:00 pm"], "s", [30600, 63910, 300, 46800]),
        (["2h 50m", "19h", "45m", "1 hr 5 mins"], "s", [10200, 68400, 2700, 3900]),
        (
            ["PT1H30M", "P2D", "1 day, 0:00:01", "-1 days +23:00:00"],
            "s",
            [5400, 172800, 86401, -3600],
        ),
        (["36 months", "60 months", "1 year"], "mo", [36, 60, 12]),
        (pd.to_timedelta([1, None, 90], "s").astype("timedelta64[ms]"), "s", [1, NAN, 90]),
    ],
)
def test_amounts_are_brought_to_one_unit(cells, unit, values):
    found, notation = read_amounts(column(cells), "x")
    np.testing.assert_allclose(found, values)
    assert notation.unit == unit


@pytest.mark.parametrize(
    "values",
    [
        [f"{row}{seat}" for row in range(1, 16) for seat in "AB"],
        [f"{age}{sex}" for age in range(20, 45) for sex in "MF"],
        [f"{n} {street} St" for n in range(1, 15) for street in ("High", "Mill")],
        ["1st", "2nd", "3rd"],
        ["< 1 year", "1 year", "2 years", "10+ years"],
        ["18-24", "25-34", "35-44"],
        ["1:10", "1:20", "1:80", "1:160"],
        ["4G", "5G", "LTE"],
        ["2g", "3g", "4g"],
        ["1m", "3m", "6m", "1y"],
        ["20s", "30s", "40s"],
        [f"Oct {day:02}" for day in range(1, 32)],
        ["Marketing 2020", "General 2019", "Setup 12"],
        ["20-31-52", "45-67-89", "40-47-84"],
        ["2011-12", "2012-13", "2013-14"],
    ],
    ids=lambda values: values[0],
)
def test_codes_that_begin_with_a_number_stay_categories(values):
    assert len(feature(values * 5).levels) == len(values)


@pytest.mark.parametrize(
    ("cell", "moment"),
    [
        *((cell, "1993-04-01") for cell in ("Apr-1993", "April 1993", "Apr-93", "1993-04")),
        *(
            (cell, "1993-04-01")
            for cell in ("04/1993", "1993M04", "1993 Apr", "1993-Q2", "Q2 1993")
        ),
        *((cell, "1993-04-03") for cell in ("03APR1993", "3-Apr-93", "Sat, 3 Apr 1993")),
        *(
            (cell, "1993-04-03")
            for cell in ("April 3rd, 1993", "3 de abril de 1993", "1993-Apr-03")
        ),
        ("1993-W14", "1993-04-05"),
        ("1993年4月3日", "1993-04-03"),
        ("19930403T143000Z", "1993-04-03 14:30"),
        ("Apr 3, 1993 at 2:30 PM", "1993-04-03 14:30"),
        ("Sat Apr  3 14:30:00 CEST 1993", "1993-04-03 14:30"),
        ("3. März 1993", "1993-03-03"),
        ("déc. 1993", "1993-12-01"),
        ("03APR1993:14:30:00", "1993-04-03 14:30"),
        ("Sat, 03 Apr 1993 14:30:00 +0200", "1993-04-03 12:30"),
    ],
)
def test_dates_months_and_quarters(cell, moment):
    assert as_moments(read_dates(column([cell]), "x").values)[0] == pd.Timestamp(moment)
    assert feature([cell, "2001-01-01"] * 3).kind == "date"


@pytest.mark.parametrize(
    ("name", "first", "last"),
    [
        ("x", NOW - 81, NOW - 27),
        ("x", NOW - 81, NOW - 58),
        ("x", NOW - 30, NOW),
        ("x", NOW - 6, NOW + 30),
        ("x", NOW - 99, NOW),
        ("date_of_birth", NOW - 99, NOW - 60),
    ],
)
@pytest.mark.parametrize("layout", ["%d/%m/%y", "%d-%b-%y"])
def test_two_digit_years_lie_in_the_past_unless_they_run_on_from_today(name, first, last, layout):
    days = pd.to_datetime([f"{year}-03-25" for year in range(first, last + 1)])
    table = column(days.strftime(layout), name)
    assert (as_moments(read_dates(table, name).values) == days).all()
    assert any("two-digit" in note for note in table.notes) == (first < 1969 or last > NOW)


@pytest.mark.parametrize("start", ["1984-01-01", "2022-01-01"])
def test_dates_that_start_with_a_two_digit_year(start):
    days = pd.date_range(start, periods=700)
    assert (as_moments(read_dates(column(days.strftime("%y-%m-%d")), "x").values) == days).all()


def test_one_stray_date_does_not_make_the_order_unclear():
    table = column(["25/03/2024"] * 60 + ["02/11/2024", "03/25/2024"])
    found = as_moments(read_dates(table, "x").values[-2:])
    assert found.astype("datetime64[D]").astype(str).tolist() == ["2024-11-02", "2024-03-25"]
    assert "1 dates with the month first" in table.notes[0]


def test_letters_that_are_multiplied_out_get_a_note():
    with pytest.warns(UserWarning, match="such as '1B', which are read as thousands, millions"):
        dcast.read_table(pd.DataFrame({"flat": [f"{n}B" for n in range(1, 30)]}))


def test_a_duration_too_long_for_pandas_is_given_in_seconds():
    with pytest.warns(UserWarning, match="read as numbers in s"):
        found = dcast.read_table(pd.DataFrame({"x": [f"{n}000y 1d" for n in range(1, 30)]}))
    assert found.x[0] == (365_250 + 1) * 86_400


def test_thousands_that_are_read_as_decimals_get_a_note(tmp_path):
    (tmp_path / "t.tsv").write_text("x\ty\n800\ta\n1.200\tb\n")
    with pytest.warns(UserWarning, match="in 'x', 1.200 is read as a decimal"):
        assert dcast.read_table(tmp_path / "t.tsv").x.tolist() == [800, 1.2]


def test_read_table_types_quantities_and_leaves_a_few_names_as_text():
    n = np.arange(60)
    months, waits = pd.date_range("1990-01", periods=60, freq="MS"), pd.to_timedelta(n, "h")
    written = {
        "power": [f"{v}.5 bhp" for v in n],
        "month": months.strftime("%b-%Y"),
        "wait": waits.astype(str),
        "stored": waits.astype("timedelta64[s]"),
        "term": ["36 months", "60 months"] * 30,
        "quarter": ["2024-Q1", "2024-Q2"] * 30,
    }
    with pytest.warns(UserWarning, match="'power' is read as numbers in bhp"):
        found = dcast.read_table(pd.DataFrame(written))
    expected = written | {"power": n + 0.5, "month": months, "wait": waits}
    assert found.to_dict("list") == {name: list(cells) for name, cells in expected.items()}


def test_padded_amounts_are_not_lost_as_identifiers():
    amounts = np.random.default_rng(0).integers(1, 90_000, 200)
    found = feature([f"{amount:07}" for amount in amounts])
    assert found.read(column(["0000123"]), "x").tolist() == [123]


@pytest.mark.parametrize("name", ["NO", "index", "key", "ID (mm)"])
def test_a_measurement_is_not_lost_for_its_name(name):
    table = column(np.random.default_rng(0).integers(0, 400, 200), name)
    assert Encoding.learn([table], "y", {}, ()).parts() == [name]
