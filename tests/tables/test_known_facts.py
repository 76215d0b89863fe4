"""What a user knows of the pool: its classes' shares, an audit's labels, and the margin needed."""

import io

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import dcast

pytestmark = pytest.mark.filterwarnings("ignore:.*predicted for")

SIMPLE = {"model": "lr", "method": "plain"}


def shifted(offset=2.0, slope=1.5, n=2500, seed=0):
    """The first 500 rows are labeled, and in the others the odds of "yes" follow another rule."""
    rng = np.random.default_rng(seed)
    whole = pd.DataFrame(rng.normal(size=(n, 2)), columns=["a", "b"])
    odds = np.where(whole.index < 500, 1.5 * whole.a - 1, slope * whole.a - 1 + offset)
    whole["y"] = np.where(rng.random(n) < expit(odds), "yes", "no")
    return whole, whole.assign(y=whole.y[:500])


def accuracy(model, rows):
    return np.mean(model.predict(rows) == rows.y)


@pytest.mark.parametrize("recipe", [SIMPLE, {"model": "lr"}])
def test_known_shares_are_met_and_raise_the_accuracy(recipe, cli, tmp_path):
    whole, table = shifted()
    pool, share = whole[500:], round((whole.y[500:] == "yes").mean(), 3)
    told, plain = (dcast.fit(table, "y", class_shares=s, **recipe) for s in ({"yes": share}, None))
    assert told.predict_proba(pool)[:, 1].mean() == pytest.approx(share, abs=1e-4)
    assert accuracy(told, pool) > accuracy(plain, pool) + 0.08
    assert told.expected_accuracy.low < accuracy(told, pool) < told.expected_accuracy.high
    table.to_csv(path := tmp_path / "t.csv", index=False)
    flags = [f"--{name}={value}" for name, value in recipe.items()]
    flags += ["--class-shares", f"yes={share},no={1 - share}", "--out", tmp_path / "m"]
    assert "are scaled so that" in cli("fit", path, "--target", "y", *flags).succeeded().out
    again = dcast.load(tmp_path / "m").predict_proba(pool)
    np.testing.assert_allclose(again, told.predict_proba(pool), atol=1e-4)


def test_classes_whose_share_is_not_known_keep_their_odds():
    _, table = shifted()
    table["y"] = table.y.mask(table.y.notna() & (table.b > 1), "maybe")
    told, plain = (
        dcast.fit(table, "y", class_shares=shares, **SIMPLE).predict_proba(table[500:])
        for shares in ({"yes": 0.6}, None)
    )
    assert told[:, 2].mean() == pytest.approx(0.6, abs=1e-4)
    clear = plain.min(axis=1) > 1e-5
    np.testing.assert_allclose(*((p[clear, 0] / p[clear, 1]) for p in (told, plain)))


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"class_shares": {"yes": 28}}, "takes shares from 0 to 1"),
        ({"class_shares": {"yes": 0.3, "no": 0.3}}, "sum to 0.6"),
        ({"class_shares": {"oui": 0.3}}, "names 'oui'"),
        ({"class_shares": [0.3, 0.7]}, "takes a share for a class"),
        ({"class_shares": {"yes": 0.3}, "balanced": True}, "each set the classes' shares"),
    ],
)
def test_shares_that_make_no_sense_are_named(given, words):
    with pytest.raises(ValueError, match=words):
        dcast.fit(shifted()[1], "y", **SIMPLE, **given)


@pytest.mark.parametrize("pool_rule", [(2, 1.5), (1, -3)], ids=["other odds", "reversed"])
def test_an_audit_counts_as_a_fair_sample_and_its_expected_accuracy_covers(pool_rule):
    covered, gains = 0, []
    for seed in range(60):
        whole, table = shifted(*pool_rule, seed=seed)
        audit = dcast.suggest(dcast.fit(table, "y", **SIMPLE), table, 90, purpose="audit")
        audit["y"], rest = whole.y, whole[500:].drop(audit.index)
        fair = dcast.fit(table, "y", labels=audit, **SIMPLE)
        covered += fair.expected_accuracy.low <= accuracy(fair, rest) <= fair.expected_accuracy.high
        if seed < 5:
            plain = dcast.fit(table, "y", labels=audit[table.columns], **SIMPLE)
            gains.append(accuracy(fair, rest) - accuracy(plain, rest))
    assert covered >= 49
    assert min(gains) > 0.04
    assert "calibrated on 90 rows of an audit" in str(fair)


def test_the_calibration_is_saved_and_only_whole_audits_count(tmp_path):
    whole, table = shifted()
    first = dcast.fit(table, "y", model="lr")
    audits = [
        dcast.suggest(first, table, 40, purpose="audit", seed=s).assign(y=whole.y) for s in (0, 1)
    ]
    audits[1] = audits[1].drop(audits[0].index, errors="ignore")
    model = dcast.fit(table, "y", labels=audits, model="lr")
    assert f"calibrated on {40 + len(audits[1])} rows" in str(model)
    model.save(tmp_path / "m")
    np.testing.assert_allclose(
        dcast.load(tmp_path / "m").predict_proba(table), model.predict_proba(table)
    )
    assert str(dcast.load(tmp_path / "m")) == str(model)
    of_some = dcast.suggest(first, table[table.b > 1], 40, purpose="audit").assign(y=whole.y)
    for part in (
        of_some,
        audits[0].query("dcast_stratum < 3"),
        audits[0].drop(columns="dcast_stratum"),
    ):
        model = dcast.fit(table, "y", labels=part, **SIMPLE)
        assert "no whole audit" in model.notes[-1]
        assert "calibrated" not in str(model)


@pytest.mark.parametrize("margin", [0.04, 0.08])
def test_an_audit_for_a_margin_reaches_it_and_a_surer_model_needs_fewer_rows(margin, cli, tmp_path):
    rng, sizes = np.random.default_rng(0), []
    for slope in 0.3, 6:
        whole = pd.DataFrame({"a": rng.normal(size=8000)})
        whole["y"] = (rng.random(8000) < expit(slope * whole.a)).astype(int)
        table = whole.assign(y=whole.y.where(rng.random(8000) < expit(whole.a - 2)))
        model = dcast.fit(table, "y", **SIMPLE)
        audit = dcast.suggest(model, table, purpose="audit", margin=margin).assign(y=whole.y)
        found = dcast.evaluate(model, audit).accuracy
        assert 0.6 * margin < (found.high - found.low) / 2 < 1.05 * margin
        sizes.append(len(audit))
    assert sizes[0] == pytest.approx(1 / (margin**2 / 0.96 + 1 / table.y.isna().sum()), rel=0.05)
    assert sizes[1] < 0.7 * sizes[0]
    model.save(tmp_path / "m")
    table.to_csv(path := tmp_path / "t.csv", index=False)
    out = cli("suggest", tmp_path / "m", path, "--purpose", "audit", "--margin", margin).out
    assert len(pd.read_csv(io.StringIO(out))) == sizes[1]
    cli("suggest", tmp_path / "m", path, "--margin", margin).refused("--purpose audit")
    cli("suggest", tmp_path / "m", path, "--purpose", "audit", "--margin", 5).refused(
        "such as 0.05"
    )


def test_a_share_that_the_audit_contradicts_is_warned_of_and_priced():
    whole, table = shifted()
    audit = dcast.suggest(dcast.fit(table, "y", **SIMPLE), table, 200, purpose="audit")
    audit["y"], rest = whole.y, whole[500:].drop(audit.index)
    with pytest.warns(UserWarning, match="gives 'yes' 10%, but the audit finds"):
        model = dcast.fit(table, "y", labels=audit, class_shares={"yes": 0.1}, **SIMPLE)
    assert model.expected_accuracy.value == pytest.approx(accuracy(model, rest), abs=0.06)
    assert (
        "only as more rows"
        in dcast.fit(table, "y", labels=audit, balanced=True, **SIMPLE).notes[-1]
    )
