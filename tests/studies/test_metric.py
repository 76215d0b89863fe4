"""The study key `metric`."""

import pandas as pd
import pytest
from scipy.stats import wilcoxon
from sklearn.linear_model import RidgeClassifier

import dcast_platform
from dcast.errors import InputError
from studying import fill, prepared, write_loans
from support import cells

pytestmark = pytest.mark.quick


class Decides:
    """A method with no probabilities."""

    def fit(self, X, y, X_unlabeled):
        self.model_ = RidgeClassifier().fit(X, y)
        return self

    def predict(self, X):
        return self.model_.predict(X)


DECIDES = {"name": "decides", "estimator": Decides()}


@pytest.fixture(scope="module")
def filled(tmp_path_factory):
    folder = tmp_path_factory.mktemp("metric")
    loans = write_loans(folder / "loans.csv") | {"group": "region"}
    study = {"datasets": [loans], "biases": ["none", "tilt"], "runs": 6, "baseline": "plain"}
    study["methods"] = ["plain", "supervised", DECIDES]
    fill(folder / "out", **study)
    return folder / "out", study


@pytest.mark.parametrize(
    ("metric", "column", "sign", "words"),
    [
        ("accuracy", "accuracy", 1, "points of accuracy"),
        ("balanced_accuracy", "balanced_accuracy", 1, "points of balanced accuracy"),
        ("auc", "roc_auc", 1, "in AUC"),
        ("log_loss", "log_loss", -1, "in log loss saved"),
        ("worst_group_accuracy", "worst_group_accuracy", 1, "points of worst-group accuracy"),
    ],
)
def test_the_verdict_goes_by_it_and_no_cell_is_computed_again(filled, metric, column, sign, words):
    out, study = filled
    assert len(fill(out, **study, metric=metric).cells) == len(cells(out)) == 30
    runs = cells(out).pivot(index="run", columns=["bias", "method"], values=column)
    ours, theirs = runs["tilt", "supervised"], runs["tilt", "plain"]
    results = dcast_platform.open_results(out)
    row = results.effects.set_index(["bias", "method"]).loc["tilt", "supervised"]
    assert row.baseline == theirs.median()
    assert row.gain == pytest.approx(sign * (ours.median() - theirs.median()))
    assert row.cost == pytest.approx(sign * (runs["none", "plain"].median() - theirs.median()))
    differences = (sign * (ours - theirs)).round(9)
    assert row.p_better == pytest.approx(wilcoxon(differences, alternative="greater").pvalue)
    assert set(results.overall.metric) == {column}
    best = (sign * runs["tilt"].median()).idxmax()
    assert f"\ntilt  {best} with lr" in repr(results)
    assert words in repr(results)


def test_a_loss_is_no_percentage_and_a_method_without_it_is_named(filled, cli):
    out, study = filled
    (caution,) = prepared(**study, metric="log_loss")[0].cautions
    assert "no score for decides" in caution
    fill(out, **study, metric="log_loss")
    loss = cells(out).query("bias == 'tilt' and method == 'plain'").log_loss.median()
    text = cli("aggregate", out).succeeded().out
    rows = {row[1]: row[2:] for row in map(str.split, text.splitlines()) if row[:1] == ["lr"]}
    assert (rows["plain"][-1], rows["decides"]) == (f"{loss:.3f}", ["no", "log", "loss"])
    assert "6 runs with no log loss: those of decides with lr" in " ".join(text.split())
    overall = pd.read_parquet(out / "summary" / "overall.parquet").set_index("method")
    assert overall.datasets["decides"] == 0
    cli("report", out).succeeded()
    assert "Log loss of each method" in (out / "report.html").read_text()
    for name in "accuracy_tilt_lr", "bias_lr", "overall":
        plot = (out / "figures" / f"{name}.svg").read_text()
        assert "log loss" in plot
        assert "(%)" not in plot


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"metric": "logloss"}, "unknown metric 'logloss'. Did you mean 'log_loss'"),
        ({"metric": "worst_group_accuracy"}, "key `group`.* missing for breast-cancer"),
        ({"metric": "auc", "methods": [DECIDES], "baseline": "decides"}, "'decides' lacks"),
    ],
)
def test_what_cannot_be_had_is_refused_before_the_run(settings, words):
    with pytest.raises(InputError, match=words):
        prepared(**settings)
