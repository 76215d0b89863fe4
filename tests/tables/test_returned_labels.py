"""Labels that come back twice, in conflict or corrected, and in any order."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest

import dcast
from dcast.schema.added_labels import read_for_fit
from dcast.schema.partly_labeled import TableSpec

pytestmark = pytest.mark.quick

N, SIMPLE = 400, {"model": "lr", "method": "plain"}
RNG = np.random.default_rng(0)
WHOLE = pd.DataFrame({"x": RNG.random(N), "kind": RNG.choice(["u", "v", "w"], N)})
WHOLE["y"] = np.where(RNG.random(N) < WHOLE.x, "high", "low")
TABLE = WHOLE.assign(y=WHOLE.y[:100])
# Six kinds of rows, so that equal rows with different labels are different things.
COARSE = TABLE.assign(x=TABLE.x.round())


@pytest.fixture(scope="module")
def model():
    return dcast.fit(TABLE, "y", **SIMPLE)


def returned(model, how, table=TABLE):
    if how == "plain":
        return table[200:260].assign(y=WHOLE.y)
    return dcast.suggest(model, table, 60, purpose=how).assign(y=WHOLE.y)


def flipped(rows):
    return rows.assign(y=rows.y.map({"high": "low", "low": "high"}))


def shuffled(rows):
    return rows.sample(frac=1, random_state=0)


def trained_on(table, *labels):
    """How often each row stands with each label, and the cautions."""
    data, _, _ = read_for_fit(TableSpec(table, "y"), None, labels)
    names = np.where(data.labeled, np.take(data.classes, data.y), "")
    return Counter(zip(map(tuple, data.X), names, strict=True)), list(data.cautions)


def by_hand(table, rows):
    return trained_on(table.assign(y=rows.y.combine_first(table.y)))


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("how", ["audit", "train"])
def test_a_sample_counts_equal_labels_once_and_conflicting_ones_not_at_all(model, how):
    rows = returned(model, how)
    both = pd.concat([rows.assign(labeler="Ann"), flipped(rows[:7]), rows[7:20]])
    expected = dcast.evaluate(model, rows[7:])
    for order in both, both[::-1]:
        with pytest.warns(UserWarning, match="different labels to the same row.*The 14 labels"):
            found = dcast.evaluate(model, order)
        assert (found.n_rows, found.accuracy) == (53, expected.accuracy)
    with pytest.warns(UserWarning, match="different labels to the same row"):
        dcast.compare([model, dcast.fit(TABLE, "y", drop="kind", **SIMPLE)], both)
    with pytest.raises(ValueError, match="different labels to the same row"):
        dcast.evaluate(model, pd.concat([rows, flipped(rows)]))


def test_rows_without_numbers_are_reported_but_all_count(model):
    rows = returned(model, "plain")
    both = pd.concat([rows, flipped(rows[:7]), rows[7:20]])
    for order in both, both[::-1]:
        with pytest.warns(UserWarning, match="different labels to the same row.*The 14 labels"):
            found = dcast.evaluate(model, order)
        assert found.accuracy.value == pytest.approx(np.mean(model.predict(both) == both.y))
        assert "13 rows repeat" in " ".join(found.notes)


@pytest.mark.filterwarnings("ignore:.*seems to give different labels")
def test_different_things_with_equal_features_all_count(model):
    rest = WHOLE[100:]
    months = rest.assign(
        customer_id=rest.index // 3, x=rest.x.groupby(rest.index // 3).transform("min"), kind="u"
    )
    inactive = rest.assign(x=rest.x.where(rest.x > 0.5, 0), kind=rest.kind.where(rest.x > 0.5, "u"))
    for rows in months, inactive:
        found = dcast.evaluate(model, rows)
        assert found.accuracy.value == pytest.approx(np.mean(model.predict(rows) == rows.y))
    assert found.warnings == []


def test_rows_that_are_equal_by_chance_all_count_in_a_sample():
    rows = COARSE.assign(y=WHOLE.y)
    found = dcast.evaluate(dcast.fit(COARSE, "y", **SIMPLE), rows[100:])
    assert (found.n_rows, found.warnings) == (300, [])
    scores = pd.DataFrame({"p": WHOLE.x.round(2), "said": WHOLE.x.round(2) > 0.5})
    vendor = dcast.Predictions("said", {True: "p"})
    for rows in scores, scores.assign(p=WHOLE.x, customer_id=WHOLE.index // 4):
        assert dcast.evaluate(vendor, rows.assign(y=WHOLE.y == "high"), target="y").n_rows == N


@pytest.mark.parametrize("how", ["audit", "train", "plain"])
def test_a_fit_leaves_out_conflicts_and_takes_the_later_file(model, how):
    rows = returned(model, how)
    both = pd.concat([rows, flipped(rows[:7]), rows[7:20]])
    for table, file in (TABLE, both), (shuffled(TABLE), both[::-1]):
        found, (caution,) = trained_on(table, file)
        assert found == by_hand(TABLE, rows[7:])[0]
        assert "The 14 labels in conflict" in caution
        for earlier in flipped(rows), rows.assign(y="hihg"), rows[:30]:
            assert trained_on(table, earlier, shuffled(rows)) == by_hand(TABLE, rows)
    with pytest.warns(UserWarning, match="different labels to the same row"):
        dcast.fit(TABLE, "y", labels=both, **SIMPLE)


def test_a_corrected_audit_calibrates_as_the_right_one_would(model):
    audit = returned(model, "audit")
    expected = dcast.fit(TABLE, "y", labels=audit, **SIMPLE)
    slips = pd.concat([flipped(audit[:9]), audit[9:]])
    for files in [slips, audit[:9]], [slips, audit[:9][TABLE.columns]], [slips[:25], audit[::-1]]:
        found = dcast.fit(TABLE, "y", labels=files, **SIMPLE)
        assert "9 labels correct earlier ones" in found.notes[-1]
        assert found.expected_accuracy == expected.expected_accuracy
        np.testing.assert_allclose(found.predict_proba(TABLE), expected.predict_proba(TABLE))


def test_a_file_corrects_the_tables_own_label():
    assert trained_on(TABLE, flipped(TABLE[:5])) == by_hand(TABLE, flipped(TABLE[:5]))
    with pytest.raises(ValueError, match="`labels`, 'y' has one class only"):
        trained_on(TABLE, TABLE[:100].assign(y="low"))


@pytest.mark.parametrize("how", ["audit", "plain", "id"])
def test_equal_rows_keep_their_different_labels(model, how):
    table = COARSE.assign(loan_id=[f"L{n}" for n in range(N)]) if how == "id" else COARSE
    rows = returned(model, "audit" if how == "audit" else "plain", table)
    for order in table, shuffled(table), table.sort_values(["kind", "x"]):
        assert trained_on(order, shuffled(rows)) == by_hand(table, rows)
        assert trained_on(order, flipped(rows), rows) == by_hand(table, rows)
        assert trained_on(order, rows[:35], rows[35:]) == by_hand(table, rows)
        others = WHOLE[100:200].assign(x=COARSE.x).drop(rows.index, errors="ignore")
        if how == "audit":
            assert trained_on(order, others, rows) == by_hand(table, pd.concat([others, rows]))
        if how != "plain":
            found, (_,) = trained_on(order, pd.concat([rows, flipped(rows[:7])]))
            assert found == by_hand(table, rows[7:])[0]


def test_a_row_is_the_same_under_another_number_or_none(model):
    rows = returned(model, "train")
    for again in rows[TABLE.columns], rows.assign(dcast_row=rows.dcast_row + 1):
        found, (_,) = trained_on(TABLE, pd.concat([rows, flipped(again[:7])]))
        assert found == by_hand(TABLE, rows[7:])[0]


def test_new_rows_never_correct_rows_that_are_equal_by_chance():
    table, more = COARSE[:100], COARSE[100:].assign(y=WHOLE.y)
    assert not trained_on(table)[0] - trained_on(table, more)[0]


def test_an_index_that_repeats_is_warned_of_and_a_multiindex_works(model, recwarn):
    table = TABLE[:200]
    nested = table.set_axis(pd.MultiIndex.from_product([range(20), range(10)]))
    assert dcast.diagnose(nested, "y").weights.index.equals(nested.dropna().index)
    rows = dcast.suggest(model, nested, 10)
    assert nested.x.loc[rows.index].tolist() == rows.x.tolist()
    assert not recwarn.list
    for repeating in table.set_axis([*range(100)] * 2), nested.droplevel(1):
        with pytest.warns(UserWarning, match="index repeats"):
            assert "index repeats" in dcast.diagnose(repeating, "y").notes[-1]
        with pytest.warns(UserWarning, match="index repeats"):
            assert dcast.suggest(model, repeating, 10).x.tolist() == rows.x.tolist()
