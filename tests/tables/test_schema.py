"""`fit` decides how each column is read, and the model reads every later table so."""

import warnings

import numpy as np
import pandas as pd
import pytest

import dcast
from dcast.persistence.columns import EncodingRecord
from dcast.schema.partly_labeled import read_partly_labeled
from dcast.tables.options import ReadOptions
from dcast.tables.reader import open_table
from dcast.tables.values.dates import as_moments

pytestmark = [pytest.mark.quick, pytest.mark.filterwarnings("ignore:.*nearly always tells")]

N = 300
RNG = np.random.default_rng(0)
LEVEL, LUCK = RNG.random((2, N))
DAYS = pd.Timestamp("2023-01-01") + pd.to_timedelta((364 * LEVEL).round(), "D")
PLAIN = {"model": "lr", "method": "plain"}


def learned(cells, **options):
    table = pd.DataFrame({"x": cells, "y": np.arange(len(cells)) % 2})
    data = read_partly_labeled(table, "y", options=ReadOptions(**options))
    return EncodingRecord.model_validate_json(
        EncodingRecord.of(data.encoding).model_dump_json()
    ).build()


def later(encoding, cells, **options):
    """The matrix of a later table, and its notes."""
    source = cells if hasattr(cells, "suffix") else pd.DataFrame({"x": cells})
    table = open_table(source, ReadOptions(**options))
    return encoding.encode([table]), " ".join(table.notes)


def days_of(X):
    return as_moments(X[:, 0]).astype("datetime64[D]").astype(str).tolist()


@pytest.mark.parametrize(
    ("trained", "cell", "value"),
    [
        ([f"{100 * v:.1f}%" for v in LEVEL], 64.7, 0.647),
        ([f"{100 * v:.1f}%" for v in LEVEL], 0.647, 0.647),
        ([f"{v:.2f}%" for v in LEVEL], 0.647, 0.00647),
        (100 * LEVEL, "64.7%", 64.7),
        (LEVEL, "64.7%", 0.647),
        ([f"{100 * v:.1f} kg" for v in LEVEL], 64.7, 64.7),
        ([f"${100 * v:.2f}" for v in LEVEL], "€64.70", 64.7),
        ([f"{8 + int(9 * v)}:30:00" for v in LEVEL], "09:15", 9.25 * 3600),
        ([f"0:{10 + int(49 * v)}:30" for v in LEVEL], "19:15", 19.25 * 60),
    ],
)
def test_a_lost_or_gained_unit_is_read_as_in_training_with_a_note(trained, cell, value):
    X, said = later(learned(trained), [cell])
    assert X[0, 0] == pytest.approx(value)
    assert "'x' has 1 cells" in said


@pytest.mark.parametrize(
    ("trained", "cell", "value"),
    [
        ([f"{100 * v:.1f} kg" for v in LEVEL], "500 g", 0.5),
        ([f"${100 * v:.2f}" for v in LEVEL], 64.7, 64.7),
        ([f"{10 + int(49 * v)}:30" for v in LEVEL], "19:15", 19.25 * 60),
        ([f"{int(90 * v)} min" for v in LEVEL], pd.Timedelta(hours=1), 60),
        (pd.to_timedelta(LEVEL, "D"), np.timedelta64(3600, "s"), 3600),
        (LEVEL.round().astype(int), "Yes", 1),
    ],
)
def test_another_spelling_of_the_same_quantity_needs_no_note(trained, cell, value):
    X, said = later(learned(trained), [cell])
    assert (X[0, 0], said) == (pytest.approx(value), "")


def test_a_unit_of_another_dimension_is_refused():
    with pytest.raises(ValueError, match="'x' should hold numbers in °C"):
        later(learned([f"{30 * v:.1f} °C" for v in LEVEL]), ["50 °F"] * 5)


def test_the_unlabeled_table_is_read_as_the_labeled_one():
    labeled = pd.DataFrame({"x": [f"{100 * v:.1f}%" for v in LEVEL], "y": LUCK > 0.5})
    data = read_partly_labeled(labeled, "y", unlabeled=pd.DataFrame({"x": [64.7, 3.0]}))
    np.testing.assert_allclose(data.X[N:, 0], [0.647, 0.03])


def test_the_decimal_mark_is_kept_and_a_flag_outranks_it(tmp_path):
    path, thousands = tmp_path / "t", [f"{n}.000" for n in range(1, 10)]
    given, guessed = learned(thousands, decimal=","), learned([*thousands, "800,5"])
    for encoding in given, guessed:
        path.write_text("x\tz\n8.000\ta\n")
        assert later(encoding, path) == (8000, "")
        assert later(encoding, path, decimal=".")[0] == 8
        path.write_text("x\tz\n8.000\ta\n8.5\ta\n")
        assert later(encoding, path)[0].tolist() == [[8], [8.5]]
    path.write_text("x\tz\n8.000\t0.5\n")
    for encoding, value in (given, 8000), (guessed, 8):
        X, said = later(encoding, path)
        assert X[0, 0] == value
        assert "differ in their decimal mark" in said


def test_the_date_order_is_kept_unless_a_whole_table_has_the_other():
    encoding = learned(DAYS.strftime("%d/%m/%Y"))
    X, said = later(encoding, ["02/11/2023", "02/25/2023"])
    assert days_of(X) == ["2023-11-02", "2023-02-25"]
    assert "'x' has 1 dates with the month first" in said
    X, said = later(encoding, DAYS.strftime("%m/%d/%Y"))
    assert days_of(X) == DAYS.strftime("%Y-%m-%d").tolist()
    assert "read as mdy; in training they were dmy" in said
    assert days_of(later(encoding, ["02/11/2023"], date_order="mdy")[0]) == ["2023-02-11"]
    X, said = later(learned(DAYS.strftime("%m.%d.%Y"), date_order="mdy"), ["02.11.2023"])
    assert (days_of(X), said) == (["2023-02-11"], "")


def test_the_century_is_kept():
    born = pd.Series(pd.date_range("1915-01-25", "1960-01-25", periods=N))
    assert days_of(later(learned(born), ["25/01/20"])[0]) == ["1920-01-25"]
    assert days_of(later(learned(DAYS.strftime("%d/%m/%y")), ["25/01/41"])[0]) == ["2041-01-25"]


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        (100 * LEVEL, "outside its training range of 0 to 1"),
        ([70.0], "such as 70"),
        (LEVEL + 0.5, "outside its training range"),
        (-LEVEL, "outside its training range"),
        (LEVEL / 100, "far smaller than in training"),
        (np.where(LUCK < 0.1, -1, LEVEL), "cells of -1"),
        (np.where(LUCK < 0.1, LEVEL, np.nan), f"empty in {np.mean(LUCK >= 0.1):.0%} of the rows"),
        ([np.nan], "wholly empty"),
    ],
)
def test_a_feature_that_broke_upstream_is_named(cells, words):
    said = later(learned(LEVEL), cells)[1]
    assert "'x'" in said
    assert words in said


@pytest.mark.parametrize(
    "values", [["a", "b", "c"], [f"the parcel {n} was very late" for n in range(N)]]
)
def test_text_that_has_gone_mostly_missing_is_named(values):
    cells = pd.Series(np.resize(values, N))
    assert "'x' is empty in" in later(learned(cells.mask(LUCK < 0.05)), cells.mask(LUCK < 0.9))[1]


@pytest.mark.parametrize("draw", [RNG.normal, RNG.exponential, RNG.poisson, RNG.uniform])
def test_new_rows_like_the_training_rows_get_no_note(draw):
    def rows(n):
        return pd.Series(draw(size=n), dtype=float).mask(RNG.random(n) < 0.6)

    encoding = learned(rows(2000))
    assert [later(encoding, rows(n))[1] for n in (1, 1, 1, 5, 50, 2000)] == [""] * 6


@pytest.mark.parametrize(
    ("spellings", "options", "count"),
    [
        (["AA", "Aa", "aa"], {}, 3),
        (["AaBbCc", "aabbcc", "AABBCC"], {}, 3),
        (["CO", "Co", "Ni"], {}, 3),
        (["250.1", "250.10", "V45"], {}, 3),
        (["3.1", "3.10", "3.2"], {"categorical": "x"}, 3),
        (["Male", "male", "x"], {"categorical": "x"}, 3),
        (["Male", "male ", "MALE", "Female"], {}, 2),
        (["Oslo", "OSLO", "NY", "ny"], {}, 2),
        (["1", "1.0", "more", "more."], {}, 2),
    ],
)
def test_spellings_are_one_category_only_on_strong_evidence(spellings, options, count):
    X, said = later(learned(spellings * 9, **options), spellings)
    assert X.shape[1] == len(np.unique(X, axis=0)) == count
    assert (X.sum(axis=1) == 1).all()
    assert "new or rare" not in said


def test_the_long_tail_of_a_fresh_sample_gets_no_note():
    assert later(learned(LEVEL), [*LEVEL, 3, 5])[1] == ""
    assert "such as 50" in later(learned(LEVEL), [*LEVEL, 50])[1]


@pytest.mark.parametrize(
    "cells",
    [
        [*LEVEL, 500, 1e5],
        [0, 5e-308] * 9,
        [f"town {n % 140}" for n in range(N)],
        pd.date_range("2022", periods=N).strftime("%y-%m-%d"),
    ],
    ids=["long tail", "tiny", "many categories", "year first"],
)
def test_the_training_table_gets_no_note(cells):
    assert later(learned(cells), cells)[1] == ""


def test_the_least_float_has_a_range():
    assert later(learned([0, 5e-324] * 9), [0.0])[0].tolist() == [[0]]


def test_a_mostly_empty_column_may_be_emptier_in_the_pool():
    cells = pd.Series(LEVEL)
    assert later(learned(cells.mask(LUCK < 0.7)), cells.mask(LUCK < 0.95))[1] == ""


@pytest.mark.filterwarnings("error")
def test_a_few_new_categories_are_expected_only_where_training_had_rare_ones():
    def predict(trained, cells):
        table = pd.DataFrame({"x": trained, "y": LUCK[: len(trained)] < 0.5})
        dcast.fit(table, "y", **PLAIN).predict(pd.DataFrame({"x": cells}))

    usual = ["a", "b"] * 50
    predict([*usual, "rare"], [*usual, "new"])
    for trained, new in (usual, 1), ([*usual, "rare"], 10):
        with pytest.warns(UserWarning, match=f"{new} cells of a new or rare category"):
            predict(trained, usual + ["new"] * new)


def test_a_code_for_no_date_does_not_move_the_century():
    cells = DAYS.strftime("%Y-%m-%d").where(LUCK > 0.2, "9999-12-31")
    assert days_of(later(learned(cells), ["25/03/23"])[0]) == ["2023-03-25"]


def test_of_many_categories_new_ones_get_a_note_once_they_are_common():
    def towns(n):
        return [f"town {number}" for number in RNG.zipf(1.5, n)]

    encoding, new = learned(towns(5000)), [f"village {n % 30}" for n in range(200)]
    assert len(encoding.parts()) == 100
    assert later(encoding, towns(500))[1] == ""
    assert "'x' has" in later(encoding, towns(300) + new)[1]


def test_a_code_in_a_new_case_is_matched_with_a_note():
    X, said = later(learned(["AA", "Bb"] * 9), ["aa"])
    assert X.tolist() == [[1, 0]]
    assert "'x' has 'aa', which is read as 'AA'" in said


def test_codes_that_are_read_as_one_number_get_a_note():
    table = pd.DataFrame({"x": ["3.1", "3.10", "3.2"] * 4, "y": [0, 1] * 6})
    assert "3.1 and 3.10" in read_partly_labeled(table, "y").notes[0]


@pytest.mark.parametrize(
    ("classes", "options"), [(["AA", "Aa", "aa"], {}), (["A", "a", "b"], {"categorical": "y"})]
)
def test_classes_and_groups_that_differ_in_case_stay_apart(classes, options):
    def rows(level):
        genes = np.array(["AA", "Aa", "aa"])[np.arange(N) % 3]
        return pd.DataFrame(
            {"x": level, "g": genes, "y": np.take(classes, (3 * level).astype(int))}
        )

    model, new = dcast.fit(rows(LEVEL), "y", **PLAIN, **options), rows(LUCK)
    assert sorted(model.classes_) == sorted(classes)
    right = model.predict(new) == new.y
    found = dcast.evaluate(model, new, by="g")
    assert found.accuracy.value == pytest.approx(right.mean())
    assert right.mean() > 0.9
    assert found.by_group.accuracy.to_dict() == pytest.approx(right.groupby(new.g).mean().to_dict())


def test_the_schema_shows_each_column_and_survives_saving(tmp_path):
    table = pd.DataFrame(
        {
            "born": (DAYS - pd.DateOffset(years=60)).strftime("%d/%m/%y"),
            "city": np.resize(["Bern", "Oslo", "?"], N),
            "id": np.arange(N),
            "lap": pd.to_timedelta(60 + 30 * LUCK, "s"),
            "mass": [f"{50 + 40 * v:.1f} kg".replace(".", ",") for v in LUCK],
            "paid": pd.Series(LUCK).where(np.arange(N) < 200),
            "score": np.where(LUCK < 0.1, -999, 500 + 300 * LEVEL),
            "y": pd.Series(LEVEL > 0.5).where(np.arange(N) < 200),
        }
    )
    model = dcast.fit(table, "y", missing={"mass": 0}, **PLAIN)
    model.save(tmp_path / "model.json")
    with warnings.catch_warnings(action="error"):
        schema = dcast.load(tmp_path / "model.json").schema
    pd.testing.assert_frame_equal(schema, model.schema)
    assert schema.kind.to_dict() == {
        **{"born": "date", "city": "category", "lap": "duration", "mass": "number"},
        **{"score": "number", "id": "left out", "paid": "left out"},
    }
    assert schema.loc["born", ["date_order", "century"]].tolist() == ["dmy", "1914 to 2013"]
    mass = schema.loc["mass", ["unit", "decimal", "missing", "low", "high"]]
    assert mass.tolist() == ["kg", ",", "0", 50, 90]
    assert (schema.missing["score"], schema.categories["city"]) == ("-999", 3)
    assert "identifier" in schema.reason["id"]
    assert "empty in all unlabeled rows" in schema.reason["paid"]


def test_a_model_of_an_older_format_reads_its_table_as_it_did():
    kinds = {"born": "date", "share": "number", "wait": "number", "mass": "number"}
    features = [{"kind": k, "name": n, "missing_indicator": False} for n, k in kinds.items()]
    gene = {"kind": "category", "name": "gene", "levels": {"aa": "AA", "b": "b"}}
    encoding = EncodingRecord.model_validate({"features": [*features, gene]}).build()
    cells = {
        "born": ["25/01/45", "25-Jan-72"],
        "share": ["50%", "64.7"],
        "wait": np.array([1, 2], "timedelta64[ms]"),
        "mass": ["5 kg", "7"],
        "gene": ["Aa", "aa"],
    }
    X = encoding.encode([table := open_table(pd.DataFrame(cells))])
    assert days_of(X) == ["2045-01-25", "2072-01-25"]
    np.testing.assert_array_equal(X[:, 1:], [[0.5, 1, np.nan, 1, 0], [64.7, 2, 7, 1, 0]])
    assert "does not know the unit of 'wait'" in table.notes[0]


def test_suggested_rows_are_read_as_the_model_reads_them_and_find_their_way_back(tmp_path):
    euros, path = (200 + 1600 * LEVEL).astype(int), tmp_path / "t.tsv"
    labels = pd.Series(np.where(LEVEL > 0.5, "high", "low"))
    columns = {
        "euros": [f"{n:,}".replace(",", ".") for n in euros],
        "mass": [f"{int(90 * v)} kg" for v in LUCK],
    }
    pd.DataFrame(columns).assign(y=labels[:100]).to_csv(path, sep="\t", index=False)
    rows = dcast.suggest(dcast.fit(path, "y", decimal=",", **PLAIN), path, 20)
    assert rows.euros.tolist() == euros[rows.index].tolist()
    assert rows.mass.tolist() == np.take(columns["mass"], rows.index).tolist()
    again = dcast.fit(path, "y", decimal=",", labels=rows.assign(y=labels), **PLAIN)
    assert again.notes[-1].endswith(": 20 labels go to unlabeled rows of the table.")
