"""Whether a target is classes or a quantity, and how a quantity's labels are read."""

import numpy as np
import pandas as pd
import pytest

from dcast import InputError
from dcast.schema.added_labels import read_for_fit
from dcast.schema.partly_labeled import TableSpec, read_partly_labeled
from dcast.schema.quantities import known_quantity
from dcast.tables import ReadOptions, open_table

pytestmark = pytest.mark.quick

PRICES = np.random.default_rng(0).integers(1_000, 900_000, 60) / 100
WHOLE = np.random.default_rng(0).choice(np.arange(1_000, 900_000), 60, replace=False)


def table_of(labels, name="y", **columns):
    x = np.random.default_rng(1).normal(size=len(labels)).round(4)
    return pd.DataFrame({"x": x, name: pd.Series(labels), **columns})


def read(labels, **arguments):
    return read_partly_labeled(table_of(labels), "y", **arguments)


def values(data):
    return np.where(data.labeled, data.y, np.nan)


def german(number):
    return f"{number:,.2f}".translate(str.maketrans(",.", ".,"))


@pytest.mark.parametrize(
    ("labels", "task", "is_noted"),
    [
        (np.arange(300) % 2, "classification", False),
        (np.arange(300) % 10, "classification", False),
        (np.arange(300) % 69, "classification", True),
        (np.arange(300) % 100, "classification", True),
        (np.arange(300) % 101, "regression", False),
        (np.arange(300) % 20 / 7, "classification", True),
        (np.arange(300) % 21 / 7, "regression", False),
        ([f"${n % 40 * 25 + 0.99}" for n in range(300)], "classification", True),
        ([f"kind {n % 40}" for n in range(300)], "classification", False),
        (PRICES[:8], "classification", True),
        (WHOLE[:21], "regression", False),
        (np.random.default_rng(0).normal(size=6000), "regression", False),
    ],
)
def test_what_was_classes_stays_classes_with_a_note_if_it_may_be_amounts(labels, task, is_noted):
    data = read(labels)
    assert data.task.name == task
    assert any("task='regression'" in note for note in data.notes) == is_noted


def test_hundreds_of_prices_that_stay_classes_are_warned_of():
    data = read([f"${n % 150 * 25}" for n in range(600)])
    assert ["150 classes" in caution for caution in data.cautions] == [True]
    assert not read([f"${n % 40 * 25}" for n in range(600)]).cautions


def test_the_task_overrules_the_guess_without_a_note():
    visits, codes = np.arange(300) % 69, np.arange(600) % 150
    assert values(read(visits, task="regression")).tolist() == visits.tolist()
    assert len(read(codes, task="classification").classes) == 150
    assert read(visits, task="classification").notes == read(visits, task="regression").notes == []


@pytest.mark.parametrize(
    ("cells", "expected", "unit"),
    [
        ([f"${p:,.2f}" for p in PRICES], PRICES, "$"),
        ([f"{german(p)} €" for p in PRICES], PRICES, "€"),
        ([f"{n:,}" for n in WHOLE[1:]] + ["1,200,000"], [*WHOLE[1:], 1_200_000], ""),
        ([f"${n:,}" for n in WHOLE], WHOLE, "$"),
        ([f"({p:,.2f})" for p in PRICES], -PRICES, ""),
        ([f"{p}%" for p in PRICES], PRICES / 100, "%"),
        ([f"{p} kg" for p in PRICES[1:]] + ["500 g"], [*PRICES[1:], 0.5], "kg"),
        ([f"${p}k" for p in PRICES], PRICES * 1000, "$"),
    ],
)
def test_amounts_are_read_as_features_are(cells, expected, unit):
    data = read([*cells, None])
    np.testing.assert_allclose(values(data), [*expected, np.nan])
    assert data.notation.unit == unit


@pytest.mark.parametrize("word", ["NA", "n/a", "?", "-", "pending", "inf"])
def test_a_word_in_most_cells_means_no_label_and_is_noted(word):
    data = read([*map(str, PRICES), *[word] * 200])
    np.testing.assert_allclose(values(data), [*PRICES, *[np.nan] * 200])
    assert ["200" in note for note in data.notes] == [True]
    assert ("write 0" in data.notes[0]) == (word == "-")


@pytest.mark.parametrize("mark", [-999, "-999", "-999.0", "-$999.00"])
@pytest.mark.parametrize("cell", ["-999", " -999.00", "(999)", "−999", "-$999.00", "$-999"])
def test_a_mark_is_found_in_any_spelling(mark, cell):
    data = read(
        [f"${p:,.2f}" for p in PRICES] + [cell] * 100, unlabeled_marks=[mark], task="regression"
    )
    np.testing.assert_allclose(values(data), [*PRICES, *[np.nan] * 100])
    assert data.notes == []


@pytest.mark.parametrize(
    ("cells", "mark", "expected"),
    [
        ([*PRICES, -1.0], -1, [*PRICES, np.nan]),
        ([f"{p}%" for p in PRICES] + ["-1"] * 99 + ["-1%"], -1, [*PRICES / 100, *[np.nan] * 100]),
        ([f"{p:,.2f}" for p in PRICES] + ["999,000", "999"], 999, [*PRICES, 999_000, np.nan]),
        ([*map(german, PRICES), "999.000", "999,00"], 999, [*PRICES, 999_000, np.nan]),
    ],
)
def test_a_mark_changes_no_other_label(cells, mark, expected):
    np.testing.assert_allclose(values(read(cells, unlabeled_marks=[mark])), expected)


@pytest.mark.parametrize(("code", "count"), [(-999, 1), (-1, 200), (9_999_999, 3)])
def test_a_code_is_noted_and_kept(code, count):
    data = read([*PRICES, *[code] * count])
    assert data.labeled.all()
    assert [f"unlabeled_marks=['{code}']" in note for note in data.notes] == [True]


def test_a_mark_of_missing_features_is_no_mark_of_the_target():
    data = read([*PRICES, 0, 0], options=ReadOptions(missing=[0]))
    assert data.labeled.all()
    assert "unlabeled_marks=['0']" in data.notes[0]


def test_many_zeros_and_a_long_tail_get_no_note():
    rng = np.random.default_rng(0)
    assert read(np.where(rng.random(2000) < 0.8, 0, rng.lognormal(6, 2, 2000).round())).notes == []


@pytest.mark.parametrize(
    ("labels", "task", "cause"),
    [
        ([3.5] * 30, "regression", "is 3.5 in every labeled row"),
        ([1.5, 2.5, 4, None, None], "regression", "in 3 samples only; 5 are needed"),
        (["yes", "no"] * 20, "regression", "no number in any row.*task='classification'"),
        (pd.date_range("2020-01-01", periods=90), None, "holds dates"),
        (pd.date_range("2020-01-01", periods=9).astype(str), "regression", "holds dates"),
        ([f"{n:05}" for n in WHOLE // 100], None, "like an identifier.*task='regression'"),
        ([f"C-{n}" for n in WHOLE], None, "too many to be classes"),
        (PRICES, "classification", "60 different values, too many to be classes"),
        (PRICES, "numeric", "takes 'classification' or 'regression'"),
    ],
)
def test_what_cannot_be_learned_is_refused(labels, task, cause):
    with pytest.raises(InputError, match=cause):
        read(labels, task=task)


def test_a_column_named_as_an_id_is_a_quantity_only_if_asked():
    with pytest.raises(InputError, match="like an identifier"):
        read_partly_labeled(table_of(WHOLE, "order_id"), "order_id")
    data = read_partly_labeled(table_of(WHOLE, "order_id"), "order_id", task="regression")
    assert data.y.tolist() == WHOLE.tolist()


def test_zeros_and_ones_can_be_a_quantity_with_a_note():
    data = read([0, 1] * 20, task="regression")
    assert data.y.tolist() == [0, 1] * 20
    assert "two values only" in data.notes[0]


@pytest.mark.parametrize(
    ("trained", "later", "expected"),
    [
        (list(map(german, PRICES)), ["1.200", "3.400"], [1200, 3400]),
        ([f"{p} kg" for p in PRICES], ["1200 g", "7"], [1.2, 7]),
        ([f"{p / 100:.2f}%" for p in PRICES], ["45", "12.5"], [0.45, 0.125]),
    ],
)
def test_later_labels_are_read_as_those_of_training_were(trained, later, expected):
    found = known_quantity(open_table(table_of(later)), "y", None, read(trained).notation)
    np.testing.assert_allclose(found.y, expected)


def test_later_labels_in_another_unit_are_noted():
    table = open_table(table_of(PRICES[:10] / 1000))
    known_quantity(table, "y", None, read(PRICES).notation)
    assert "Check its unit" in table.notes[0]


def test_returned_labels_fill_in_correct_and_add_rows():
    table = table_of([*map(german, PRICES), None, None])
    returned = pd.DataFrame({"x": [table.x[60], table.x[0], 9.5], "y": ["1.200", "7", "8"]})
    data, filled, _ = read_for_fit(TableSpec(table, "y"), None, returned)
    np.testing.assert_allclose(values(data), [7, *PRICES[1:], 1200, np.nan, 8])
    assert filled.tolist() == [60]


def test_returned_labels_count_toward_the_task():
    table = table_of(PRICES)
    data, _, _ = read_for_fit(TableSpec(table.assign(y=table.y[:15]), "y"), None, table[15:])
    np.testing.assert_allclose(values(data), PRICES)


def test_a_second_table_is_unlabeled():
    data = read(PRICES, unlabeled=table_of(PRICES[:7]))
    np.testing.assert_allclose(values(data), [*PRICES, *[np.nan] * 7])


@pytest.fixture(scope="module")
def sales():
    rng = np.random.default_rng(0)
    area = rng.lognormal(4.5, 0.4, 600)
    price = (2000 * area * rng.lognormal(0, 0.1, 600)).round()
    return pd.DataFrame(
        {"area": area, "price": np.where(np.arange(600) < 300, price, np.nan)}
    ), price


@pytest.mark.parametrize(
    "restated",
    [np.log, lambda p: -0.9 * p, lambda p: pd.qcut(p, 4, ["low", "fair", "dear", "high"])],
)
def test_a_column_that_restates_the_quantity_is_warned_of_and_a_good_feature_is_not(
    sales, restated
):
    table, price = sales
    data, _, _ = read_for_fit(TableSpec(table.assign(other=restated(price)), "price"), None, None)
    assert ["'other' alone nearly always" in caution for caution in data.cautions] == [True]


def test_columns_that_tell_who_was_labeled_are_left_out(sales):
    table, price = sales
    sold = table.price.notna()
    table = table.assign(fee=np.where(sold, price / 50, 0), status=np.where(sold, "sold", "open"))
    assert read_partly_labeled(table, "price", guard=True).leaks == ["fee", "status"]


@pytest.mark.parametrize("spelling", ["{} €", "€{}", "{} EUR"])
@pytest.mark.parametrize("prices", [WHOLE, np.append(WHOLE.round(-1), 800)])
def test_money_with_three_decimals_in_every_cell_is_noted_once(spelling, prices):
    cells = [spelling.format(german(price)[:-3]) for price in prices]
    assert ["decimal=','" in note for note in read(cells).notes] == [True]
    told = read(cells, options=ReadOptions(decimal=","))
    assert (values(told).tolist(), told.notes) == (prices.tolist(), [])
    assert read([*cells, spelling.format(9.99)]).notes == []
