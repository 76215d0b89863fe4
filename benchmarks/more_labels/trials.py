"""What is measured on one case."""

from dataclasses import astuple
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import binomtest
from skactiveml import pool as strategies
from skactiveml.base import SkactivemlClassifier

import dcast
from dcast.api.model import content_of
from dcast.core.arrays import Floats, Mask
from dcast.core.predicted import Predicted
from dcast.inference.audit_design import draw_audit
from dcast.inference.sample import Sample
from dcast.tables.reader import open_table
from more_labels.cases import TARGET, Case

AUDITS = 200


def measure(case: Case, peer: str) -> dict[str, Any]:
    rng = np.random.default_rng(case.seed)
    model = dcast.fit(case.table, TARGET, seed=case.seed)
    pool, probabilities = case.pool.index, model.predict_proba(case.pool)
    second, first = np.sort(probabilities, axis=1)[:, -2:].T
    orders = {
        "suggest": dcast.suggest(model, case.table, 100, seed=case.seed).index,
        "random": pool[rng.permutation(len(pool))],
        "margin": pool[np.argsort(first - second, kind="stable")],
        "peer": _by_peer(peer, model, case),
    }
    refits = [(name, 50) for name in orders] + [("random", 100), ("suggest", 100)]
    found: dict[str, Any] = {"table": case.name, "selection": case.selection, "peer": peer}
    found["before"] = _accuracy(model, case.test)
    for name, n in refits:
        labels = case.table.loc[orders[name][:n]].assign(**{TARGET: case.answers})
        refit = dcast.fit(case.table, TARGET, labels=labels, seed=case.seed)
        found[f"{name}_{n}"] = _accuracy(refit, case.test)

    y = np.searchsorted(model.classes_, case.answers[pool])
    predicted = Predicted.most_probable(probabilities)
    right = probabilities.argmax(axis=1) == y
    # The model's own errors, thinned at random until one row in 100 has one.
    rare = right.copy()
    rare[rng.permutation(np.flatnonzero(~right))[len(y) // 100 :]] = True
    for name, hits, n in ("100", right, 100), ("30", right, 30), ("rare", rare, 100):
        found |= {f"audit_{name}_{k}": v for k, v in _audits(predicted, hits, n, rng).items()}
    return found


def _accuracy(model: dcast.FittedModel, rows: pd.DataFrame) -> float:
    return float(np.mean(model.predict(rows) == rows[TARGET]))


class _Fitted(SkactivemlClassifier):
    """Lets the peer ask the very model that `suggest` asks."""

    def fit(self, X: Floats, y: Floats, sample_weight: None = None) -> "_Fitted":
        return self

    def predict_proba(self, X: Floats) -> Floats:
        return np.asarray(self.predictor_.predict_proba(X))


def _by_peer(name: str, model: dcast.FittedModel, case: Case) -> pd.Index:
    saved, classifier = content_of(model), _Fitted(classes=model.classes_)
    classifier.classes_, classifier.predictor_ = model.classes_, saved.estimator
    X = saved.scaling.apply(saved.encoding.encode([open_table(case.table)]))
    strategy = getattr(strategies, name)(random_state=case.seed)
    rows = strategy.query(X, case.table[TARGET].to_numpy(), classifier, False, batch_size=50)
    return case.table.index[rows]


def _audits(model: Predicted, right: Mask, n: int, rng: np.random.Generator) -> dict[str, float]:
    """Beside them, uniform samples with Wilson's interval."""
    truth, ours = right.mean(), []
    for _ in range(AUDITS):
        draw = draw_audit([model], n, rng)
        ours.append(astuple(Sample.stratified(draw.strata, draw.sizes).share(right[draw.rows]))[1:])
    counts = rng.hypergeometric(right.sum(), np.sum(~right), n, AUDITS).tolist()
    wilson = {k: binomtest(k, n).proportion_ci(0.95, "wilson") for k in set(counts)}
    found = {"unseen": 1 - n / len(right)}
    for name, ends in ("ours", ours), ("wilson", [wilson[k] for k in counts]):
        low, high = np.transpose(ends)
        found[f"{name}_covers"] = float(np.mean((low <= truth) & (truth <= high)))
        found[f"{name}_width"] = float(np.mean(high - low))
    return found
