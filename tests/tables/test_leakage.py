"""Columns that give away who was labeled are left out of a fit, and real cutoffs are not."""

import numpy as np
import pandas as pd
import pytest

from dcast.errors import InputError
from dcast.schema.partly_labeled import read_partly_labeled
from dcast.tables.reader import open_table

pytestmark = pytest.mark.quick

N, CUT = 900, 400
RNG = np.random.default_rng(0)
OLD = np.arange(N) < CUT
DEBT = RNG.normal(30, 8, N).round(2)
BAD = RNG.random(N) < 1 / (1 + np.exp(-(DEBT - 34) / 4))
AMOUNT = RNG.gamma(3, 900, N).round(2)
SERIAL = 40_000 + RNG.integers(1, 9, N).cumsum()
DAYS = pd.Series(
    pd.Timestamp("2022-01-01") + pd.to_timedelta(np.sort(RNG.integers(0, 900, N)), "D")
)


def table_with(**columns):
    return pd.DataFrame({"debt": DEBT, "bad": pd.Series(BAD).where(OLD)} | columns)


def sides(labeled, pool):
    return np.where(OLD, RNG.choice(labeled, N), RNG.choice(pool, N))


def features(data):
    return [feature.name for feature in data.encoding.features]


GIVEAWAYS = {
    "repaid": pd.Series(AMOUNT).where(OLD),
    "recovered": pd.Series(AMOUNT).where(OLD & BAD),
    "with strays": pd.Series(AMOUNT).where(OLD | (RNG.random(N) < 0.03)),
    "closed on": DAYS.where(OLD),
    "how it ended": pd.Series(RNG.choice(["bank", "court"], N)).where(OLD),
    "remark": pd.Series([f"called about the loan {n} times" for n in range(N)]).where(OLD),
    "why declined": pd.Series(RNG.choice(["age", "debt"], N)).mask(OLD),
    "zero so far": AMOUNT * OLD,
    "coded": np.where(OLD, AMOUNT, -999),
    "late payments": sides([0, 1, 2, 3], [-1]),
    "days overdue": RNG.integers(30, 200, N) * (OLD & BAD),
    "approved": OLD,
    "funded": OLD.astype(int),
    "decision": sides(["approved"], ["declined", "withdrawn"]),
    "status": np.where(OLD, np.where(BAD, "lost", "paid"), RNG.choice(["current", "late"], N)),
    "x": SERIAL,
    "falling": -SERIAL,
    "wide gaps": RNG.integers(1, 5000, N).cumsum(),
    "InvoiceNo": SERIAL // 8,
    "applied": DAYS,
    "as digits": DAYS.dt.strftime("%Y%m%d").astype(int),
    "unix": DAYS.astype("datetime64[s]").astype(int) + 0.5,
    "Year": sides([2019, 2020, 2021], [2022, 2023]),
    "term": sides(["2022-Q1", "2022-Q2"], ["2022-Q3", "2022-Q4"]),
    "yyyymm": DAYS.dt.strftime("%Y%m").astype(int),
    "with exceptions": OLD ^ (np.arange(N) % 20 == 0),
    "with blanks": pd.Series(OLD * 1.0).mask(np.arange(N) % 50 == 0),
    "letter": [f"loan {'granted' if old else 'refused'} by clerk {n}" for n, old in enumerate(OLD)],
}
REAL = {
    "score": np.sort(RNG.normal(650, 60, N).round())[::-1],
    "income": np.sort(RNG.lognormal(11, 0.6, N).round())[::-1],
    "even income": np.sort(RNG.integers(20_000, 90_000, N)),
    "ratio": np.linspace(0, 1, N),
    "stars": sides([2, 3, 4, 5], [1]),
    "grade": sides(list("ABC"), list("DE")),
    "date of birth": DAYS,
    "months employed": sides(range(12, 90), range(12)),
    "often unknown": pd.Series(AMOUNT).where(RNG.random(N) < np.where(OLD, 0.9, 0.3)),
    "joined": DAYS.sample(frac=1, random_state=0).to_numpy(),
    "visits": sides(range(1, 30), [0]),
    "sales rank": np.append(RNG.permutation(CUT), CUT + RNG.permutation(N - CUT)) * 2,
    "seldom in the pool": OLD ^ (BAD & (np.arange(N) % 5 == 0)),
}
# From, to, and whether a date or a serial number may look so.
MEASUREMENTS = {
    "air quality index": (0, 500, False),
    "number of visits": (0, 40, False),
    "Reynolds number": (2000, 900_000, True),
    "population": (1000, 9e6, False),
    "revenue": (0.9e9, 2e9, True),
    "market value": (0.9e12, 2e12, True),
    "price": (195_000, 205_000, False),
    "grams": (1950, 2050, True),
    "week": (4, 42, True),
    "model year": (1990, 2024, True),
    "year": (1990, 2024, True),
    "school": (0, 24, False),
}


@pytest.mark.parametrize("name", GIVEAWAYS)
def test_a_leak_is_left_out_unless_kept(name):
    table = table_with(**{name: GIVEAWAYS[name]})
    data = read_partly_labeled(table, "bad", guard=True)
    assert features(data) == ["debt"]
    np.testing.assert_array_equal(data.X, DEBT[:, None])
    assert f"{name!r} is left out" in data.notes[-1]
    assert "`keep`" in data.notes[-1]
    assert name in features(read_partly_labeled(table, "bad", guard=True, keep=name))
    assert name in features(read_partly_labeled(table, "bad"))
    assert data.leaks == [name]


@pytest.mark.parametrize("name", REAL)
def test_a_real_feature_stays_whatever_its_cutoff(name):
    assert name in features(
        read_partly_labeled(table_with(**{name: REAL[name]}), "bad", guard=True)
    )


@pytest.mark.parametrize("name", MEASUREMENTS)
def test_a_measurement_stays_whatever_its_name_and_magnitude(name):
    low, high, is_doubtful = MEASUREMENTS[name]
    level, luck = np.random.default_rng(1).random((2, N))
    bad = pd.Series(luck < level).where(level > 0.4)
    table = pd.DataFrame({name: (low + (high - low) * level).round(), "debt": DEBT, "bad": bad})
    data = read_partly_labeled(table, "bad", guard=True)
    assert name in features(data)
    assert any("`drop`" in note for note in data.notes) == is_doubtful


def test_a_serial_number_is_found_in_shuffled_rows_and_in_two_tables():
    table = table_with(x=SERIAL).sample(frac=1, random_state=0)
    labeled, pool = table[table.bad.notna()], table[table.bad.isna()]
    assert features(read_partly_labeled(labeled, "bad", unlabeled=pool, guard=True)) == ["debt"]


def test_a_pool_of_everyone_does_not_hide_a_leak():
    table = table_with(repaid=GIVEAWAYS["repaid"])
    data = read_partly_labeled(table[OLD], "bad", unlabeled=table.drop(columns="bad"), guard=True)
    assert features(data) == ["debt"]


def test_a_doubtful_column_stays_with_a_note():
    data = read_partly_labeled(table_with(fever=sides([0, 1], [0])), "bad", guard=True)
    assert "fever" in features(data)
    assert "`drop`" in data.notes[0]


def test_a_few_labels_among_many_categories_are_no_leak():
    table = table_with(shop=[f"shop {n}" for n in RNG.integers(0, 100, N)]).iloc[CUT - 5 :]
    table.iloc[:2, 1] = [True, False]
    assert "shop" in features(read_partly_labeled(table, "bad", guard=True))


def test_nothing_but_a_leak_is_refused():
    with pytest.raises(InputError, match=r"no usable column besides 'x'.*`keep`"):
        read_partly_labeled(table_with(x=SERIAL), "bad", drop="debt", guard=True)


@pytest.mark.parametrize("name", ["repaid", "closed on", "how it ended", "remark"])
def test_a_new_table_gets_a_note_for_an_empty_feature(name):
    table = table_with(**{name: GIVEAWAYS[name]})
    encoding = read_partly_labeled(table[OLD], "bad").encoding
    for rows, expected in ((table[~OLD], 1), (table, 0)):
        encoding.encode([new := open_table(rows)])
        assert sum(f"{name!r} is wholly empty" in note for note in new.notes) == expected


def test_the_columns_that_suggest_adds_are_no_features():
    assert features(read_partly_labeled(table_with(dcast_weight=AMOUNT), "bad")) == ["debt"]
