"""One table in many spellings and formats: fitted on one, a model reads the others alike."""

import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

import dcast

N = 150
RNG = np.random.default_rng(0)
LEVEL, NOISE = RNG.random(N), RNG.integers(0, 9, N)
LABELS = pd.Series(np.where(RNG.normal(LEVEL, 0.15) > 0.5, "high", "low")).where(np.arange(N) < 90)
GERMAN = str.maketrans(".,", ",.")


def each(spell):
    return lambda values: values.map(spell)


def dated(layout):
    return lambda values: values.dt.strftime(layout)


def as_is(values):
    return values


def of_seconds(spell):
    return lambda values: values.dt.total_seconds().astype(int).map(spell)


# The values of each kind, the spellings that must read alike, and those that may get a message.
KINDS = {
    "amount": (
        (200 + 9000 * LEVEL).round(2),
        [
            as_is,
            each("{:,.2f}".format),
            each(lambda x: f"{x:,.2f}".translate(GERMAN)),
            each("${:,.2f}".format),
            each(lambda x: f"{x:,.2f} EUR".translate(GERMAN)),
            each(lambda x: f"${x / 1000:.5f}k"),
        ],
        [each(lambda x: round(100 * x))],
    ),
    "count": (
        (1000 + 90_000 * LEVEL).astype(int),
        [as_is, each("{:.1f}".format), each(lambda n: f"{n:,}".replace(",", " "))],
        [each("{:,}".format), each(lambda n: f"{n:,}".translate(GERMAN))],
    ),
    "share": (
        LEVEL.round(3),
        [as_is, each("{:.1%}".format), each(lambda x: f"{100 * x:.1f} %".translate(GERMAN))],
        [each(lambda x: round(100 * x, 1))],
    ),
    "mass": (
        (50 + 60 * LEVEL).round(1),
        [each("{} kg".format), each("{}KG".format), each(lambda x: f"{1000 * x:.0f} grams")],
        [as_is, each("{} bhp".format)],
    ),
    "day": (
        pd.Timestamp("1950-01-01") + pd.to_timedelta((20_000 * LEVEL).round(), "D"),
        [
            as_is,
            *map(dated, ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%d%b%Y", "%d-%b-%y"]),
        ],
        [lambda days: days.dt.strftime("%Y%m%d").astype(int)],
    ),
    "month": (
        pd.to_datetime({"year": 1960 + (50 * LEVEL).astype(int), "month": NOISE + 1, "day": 1}),
        [as_is, *map(dated, ["%b-%Y", "%B %Y", "%Y-%m", "%m/%Y", "%b-%y", "%YM%m"])],
        [dated("%d/%m/%Y"), dated("%m/%d/%Y")],
    ),
    "duration": (
        pd.to_timedelta((900 + 2600 * LEVEL).astype(int), "s"),
        [
            each(str),
            each(pd.Timedelta.isoformat),
            of_seconds(lambda s: f"{s // 60}:{s % 60:02}"),
            of_seconds(lambda s: f"00:{s // 60}:{s % 60:02}"),
            of_seconds(lambda s: f"{s // 60}m {s % 60}s"),
            of_seconds("{} sec".format),
        ],
        [of_seconds(int), of_seconds(lambda s: 1000 * s)],
    ),
    "flag": (
        LEVEL > 0.5,
        [as_is, each({True: "Yes", False: "No"}.get), each({True: "t", False: "f"}.get)],
        [each(int), each({True: "on", False: "off"}.get)],
    ),
    "city": (
        np.array(["Bern", "São Paulo", "Oslo"])[(3 * LEVEL).astype(int)],
        [as_is, each(str.upper), each(" {} ".format), lambda names: names.astype("category")],
        [each(lambda name: name[:2])],
    ),
    "gene": (
        np.array(["AA", "Aa", "aa"])[(3 * LEVEL).astype(int)],
        [as_is, each("{} ".format), lambda names: names.astype("category")],
        [each("/".join)],
    ),
}
FORMATS = {
    "frame": None,
    "csv": lambda table, path: table.to_csv(path, index=False),
    "german": lambda table, path: table.to_csv(path, index=False, sep=";", decimal=","),
    "tsv": lambda table, path: table.to_csv(path, index=False, sep="\t", encoding="utf-16"),
    "parquet": lambda table, path: table.to_parquet(path),
    "xlsx": lambda table, path: table.to_excel(path, index=False, engine="xlsxwriter"),
    "jsonl": lambda t, path: t.to_json(path, orient="records", lines=True, date_format="iso"),
    "stata": lambda table, path: (
        table.astype({"y": object}).fillna({"y": ""}).to_stata(path, write_index=False, version=118)
    ),
}


def written(cells, form, path):
    table = pd.DataFrame({"the_column": cells, "noise": NOISE, "y": LABELS})
    if form == "frame":
        return table
    FORMATS[form](table, path)
    return path


@settings(max_examples=100, derandomize=True, deadline=None)
@given(data=st.data(), kind=st.sampled_from(list(KINDS)))
def test_the_predictions_are_equal_or_a_message_names_the_column(data, kind):
    values, plain, doubtful = KINDS[kind]
    spellings = [data.draw(st.sampled_from(plain + doubtful)) for _ in range(2)]
    forms = [data.draw(st.sampled_from(list(FORMATS))) for _ in range(2)]
    must_agree = all(spell in plain for spell in spellings)
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        first, later = (
            written(spell(pd.Series(values)), form, Path(folder, f"{place}.{form}"))
            for place, (spell, form) in enumerate(zip(spellings, forms, strict=True))
        )
        try:
            dcast.fit(first, "y", model="lr", method="plain").save(Path(folder, "model"))
            model = dcast.load(Path(folder, "model"))
            expected = model.predict_proba(first)
            assert np.mean(model.predict(first) == np.where(LEVEL > 0.5, "high", "low")) > 0.75
            caught.clear()
            agree = np.allclose(model.predict_proba(later), expected, atol=1e-4)
            said = " ".join(str(warning.message) for warning in caught)
        except ValueError as error:
            agree, said = False, str(error)
    assert agree or ("the_column" in said and not must_agree)
