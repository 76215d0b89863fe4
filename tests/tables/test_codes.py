"""Numbers that are not amounts: codes for "missing", and codes for categories."""

import io

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from dcast.errors import InputError
from dcast.persistence.columns import EncodingRecord
from dcast.persistence.old_formats import upgraded_encoding
from dcast.schema.partly_labeled import read_partly_labeled
from dcast.tables.options import ReadOptions
from dcast.tables.reader import open_table

pytestmark = pytest.mark.quick

N = 600
RNG = np.random.default_rng(0)
GAPS = RNG.random(N) < 0.1
SCORE = RNG.normal(650, 50, N).round()
AGE = RNG.integers(18, 75, N)
INCOME = RNG.lognormal(10, 1, N).round(2)
DAYS = (np.datetime64("2023-01-01") + RNG.integers(0, 600, N)).astype(str)
BRANCH = RNG.choice([731, 1269, 4655, 90210], N)
PADDED = [f"{code:05}" for code in BRANCH]


def read(x, keep=(), **options):
    table = pd.DataFrame({"x": x, "z": np.arange(N) % 3, "y": np.arange(N) % 2})
    return read_partly_labeled(table, "y", keep=keep, options=ReadOptions(**options))


@pytest.mark.parametrize(
    ("values", "code"),
    [
        *((SCORE, code) for code in (-999, 9999, -1)),
        (SCORE, RNG.choice([-9, -8, -7], N)),
        (SCORE, RNG.choice([-999, 9998, 9999], N)),
        (SCORE.astype(str), RNG.choice(["-999", "-999.00"], N)),
        (AGE, 999),
        (AGE, -1),
        (INCOME, -999),
        (INCOME, 9999999),
        (RNG.normal(5, 9, N).astype(np.float32), np.float32(-999.9)),
        (RNG.integers(1, 6, N), 99),
        (RNG.integers(0, 2, N), -99),
        (DAYS, "1900-01-01"),
        (DAYS, "9999-12-31"),
    ],
)
def test_a_repeated_far_out_code_reads_as_an_empty_cell(values, code):
    coded = np.where(GAPS, code, values)
    data = read(coded)
    np.testing.assert_array_equal(data.X, read(pd.Series(values).mask(GAPS)).X)
    assert f"{GAPS.sum()} cells of" in data.notes[0]
    assert not np.isnan(read(coded, keep="x").X).any()


@pytest.mark.parametrize(
    ("values", "cell"),
    [
        *((SCORE, cell) for cell in (999, 0, 123456, 1e30)),
        (AGE, 99),
        (RNG.integers(1, 6, N), 9),
        (RNG.integers(90, 95, N), 99),
        (RNG.uniform(2, 4, N), 0),  # A molecule's mean over atoms that it may lack.
        (RNG.uniform(0, 41310, N).round(), 99999),  # Amounts are often capped so.
    ],
)
def test_a_value_that_may_be_true_stays_with_a_note(values, cell):
    data = read(coded := np.where(GAPS, cell, values))
    np.testing.assert_array_equal(data.X[:, 0], coded)
    assert f"{GAPS.sum()} cells of" in data.notes[0]
    assert np.isnan(read(coded, missing=f"x={cell:g}").X[:, 0]).tolist() == GAPS.tolist()
    assert f"missing=['x={cell:g}']" in data.notes[0]


@pytest.mark.parametrize(
    "values",
    [
        np.array([-7, 0, 7, 3])[AGE % 4],
        INCOME * (RNG.random(N) < 0.9),
        SCORE * (RNG.random(N) < 0.5),
        np.minimum(INCOME, 99999),
        np.minimum(RNG.normal(80, 15, N).round(), 99),
        RNG.choice([-1, 1], N),
        RNG.integers(-2, 9, N),
        RNG.choice([9.99, 19.99, 29.99, 99.99], N),
        RNG.choice([199, 299, 349, 999], N),
        RNG.poisson(3, N),
        np.append([88, 88], AGE[2:] % 50),
        np.repeat(RNG.pareto(1, N // 2).round(), 2),
    ],
)
def test_true_values_stay(values):
    data = read(values)
    np.testing.assert_array_equal(data.X[:, 0], values)
    assert data.notes == []


@pytest.mark.parametrize(
    ("values", "cell", "marks"),
    [
        (AGE, 0, "x=0"),
        (AGE, 0, {"X": [0.0]}),
        (AGE, 17, 17),
        (AGE.astype(str), "17.0", 17),
        (INCOME.astype(str), "1,700.00", 1700),
        (AGE.astype(str), " Refused (?)", ["refused (?)"]),
        (DAYS, "2022-12-31 00:00:00", "2022-12-31"),
        (RNG.choice(["a", "b"], N), "unknown", "unknown"),
    ],
)
def test_named_marks_hold_for_later_tables_too(values, cell, marks):
    marked = np.where(GAPS, cell, values)
    data = read(marked, missing=marks)
    np.testing.assert_array_equal(data.X, read(pd.Series(values).mask(GAPS)).X)
    saved = EncodingRecord.model_validate_json(
        EncodingRecord.of(data.encoding).model_dump_json()
    ).build()
    later = open_table(pd.DataFrame({"x": marked, "z": np.arange(N) % 3}))
    np.testing.assert_array_equal(saved.encode([later]), data.X)
    assert later.columns["x"].null_count == 0


def test_marks_leave_the_labels_alone_and_need_their_column():
    assert read(AGE, missing=0).classes == ("0", "1")
    with pytest.raises(InputError, match="no column 'w'"):
        read(AGE, missing="w=0")


def test_leading_zeros_make_categories_that_survive_their_loss():
    data = read(PADDED)
    assert sorted(data.encoding.parts()[:4]) == [f"x is {code}" for code in sorted(set(PADDED))]
    assert "leading zeros" in data.notes[0]
    stripped = open_table(pd.DataFrame({"x": BRANCH, "z": np.arange(N) % 3}))
    np.testing.assert_array_equal(data.encoding.encode([stripped]), data.X)
    np.testing.assert_array_equal(read(BRANCH, categorical="x").X, data.X)
    np.testing.assert_array_equal(read(PADDED, keep="x").X[:, 0], BRANCH)


def test_which_zeros_count():
    assert len(read(RNG.choice(["01", "001", "1"], N)).encoding.features[0].levels) == 3
    assert read(["007", *AGE[1:].astype(str)]).encoding.features[0].kind == "number"
    assert read([f"{x:09.2f}" for x in INCOME]).encoding.features[0].kind == "number"


@pytest.mark.parametrize("writer", ["pandas", "arrow"])
def test_integer_categories_in_parquet(tmp_path, writer):
    if writer == "pandas":
        pd.DataFrame({"x": pd.Categorical(BRANCH), "y": AGE % 2}).to_parquet(tmp_path / "t")
    else:
        columns = {"x": pa.array(BRANCH).dictionary_encode(), "y": AGE % 2}
        pq.write_table(pa.table(columns), tmp_path / "t")
    assert read_partly_labeled(tmp_path / "t", "y").encoding.features[0].kind == "category"


def test_an_encoding_of_model_format_1_reads_its_columns_as_it_did():
    numbers = [{"kind": "number", "name": name, "gaps": False} for name in ("score", "branch")]
    category = {"kind": "category", "name": "shop", "levels": {"01": "01", "1": "1", "a": "a"}}
    encoding = EncodingRecord.model_validate(
        upgraded_encoding({"features": [*numbers, category]})
    ).build()
    text = "score,branch,shop\n" + "-999,007,01\n640,012,1\n655,007,a\n" * 2
    table = open_table(pd.read_csv(io.StringIO(text), dtype=str))
    expected = [[-999, 7, 1, 0, 0], [640, 12, 0, 1, 0], [655, 7, 0, 0, 1]] * 2
    assert encoding.encode([table]).tolist() == expected
    assert "`missing`" in table.notes[0]
