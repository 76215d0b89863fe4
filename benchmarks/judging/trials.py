"""What is measured on one case. The model that is judged is an untuned LightGBM."""

from collections import defaultdict
from typing import Any

import numpy as np
from lightgbm import LGBMClassifier
from sklearn.base import clone
from sklearn.ensemble import HistGradientBoostingClassifier, RandomForestClassifier
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import KFold, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import dcast
from dcast.core.arrays import Floats, Integers
from dcast.core.data import Data
from dcast.core.predicted import Predicted
from dcast.core.task import Classification
from dcast.inference.audit_design import disputed, draw_audit, draw_comparison
from dcast.inference.metrics import METRICS, Scored
from dcast.inference.paired import OF_DISAGREEMENTS, paired_difference
from dcast.inference.sample import Sample, Z
from dcast.inference.scoring import Metrics
from dcast.schema.partly_labeled import read_partly_labeled
from more_labels.cases import TARGET, Case

DEAR, DRAWS, COMPARED_ROWS = 5, 100, 100
PEERS = {
    "Logistic": make_pipeline(SimpleImputer(), StandardScaler(), LogisticRegression(max_iter=1000)),
    "Forest": RandomForestClassifier(random_state=0),
    "Boosting": HistGradientBoostingClassifier(random_state=0),
    "LightGBM": LGBMClassifier(verbose=-1, n_jobs=1),
}
# A peer's threshold is moved by pretending that the dear error costs one of these.
_PRETENDED = np.geomspace(0.1, 1000, 61)


def measure(case: Case) -> dict[str, Any]:
    """The dear and positive class is the table's rarest. Classes without a label are left out."""
    rng, data = np.random.default_rng(case.seed), read_partly_labeled(case.table, TARGET)
    classes = np.array(data.classes, int)
    known = case.answers[case.pool.index].isin(classes).to_numpy()
    y = np.searchsorted(classes, case.answers[case.pool.index][known])
    rarest = int(case.answers.value_counts()[classes].argmin())
    labeled, X = data[data.labeled_rows], data.X[data.pool_rows][known]
    task = _task(len(classes), rarest, DEAR)

    model = dcast.fit(case.table, TARGET, costs={classes[rarest]: DEAR}, seed=case.seed)
    decided = np.searchsorted(classes, model.predict(case.pool[known]))
    ours = model.predict_proba(case.pool[known])
    found = {"cost": task.cost_matrix[y, decided].mean()}
    found["cost_without"] = task.cost_matrix[y, ours.argmax(axis=1)].mean()
    for name, peer in PEERS.items():
        theirs = clone(peer).fit(labeled.X, labeled.y).predict_proba(X)
        found |= {f"{name}_{k}": v for k, v in _costs(peer, labeled, theirs, y, rarest).items()}

    pair = [Predicted.most_probable(p) for p in (theirs, ours)]
    found |= _comparisons(task, y, pair, rng)
    rare_y, rare_pair = _thinned(y == rarest, [p[:, rarest] for p in (theirs, ours)], rng)
    for n in 50, 150:
        found |= _audits(f"audit{n}", task, y, pair, rarest, n, False, rng)
        if rare_y.any():
            found |= _audits(f"rare{n}", _task(2, 1, DEAR), rare_y, rare_pair, 1, n, True, rng)
    return found


def _task(n_classes: int, dear: int, cost: float) -> Classification:
    costs = 1 - np.eye(n_classes)
    costs[dear] *= cost
    return Classification(np.arange(n_classes).astype(str), costs)


def _costs(peer: Any, labeled: Data, of_pool: Floats, y: Integers, dear: int) -> dict[str, float]:
    """At the threshold that the costs imply, one tuned by cross-validation, and the pool's best."""
    n_classes = labeled.task.n_outputs

    def cost(truth: Integers, probabilities: Floats, pretended: float) -> float:
        decided = _task(n_classes, dear, pretended).decide(probabilities)
        return float(_task(n_classes, dear, DEAR).cost_matrix[truth, decided].mean())

    folds = KFold(5, shuffle=True, random_state=0)
    try:
        held = cross_val_predict(peer, labeled.X, labeled.y, cv=folds, method="predict_proba")
        tuned = min(_PRETENDED, key=lambda c: (cost(labeled.y, held, c), abs(np.log(c / DEAR))))
    except ValueError:  # A fold has one class only.
        tuned = DEAR
    best = min(cost(y, of_pool, pretended) for pretended in _PRETENDED)
    return {"implied": cost(y, of_pool, DEAR), "tuned": cost(y, of_pool, tuned), "best": best}


def _thinned(
    member: np.ndarray, scores: list[Floats], rng: np.random.Generator
) -> tuple[Integers, list[Predicted]]:
    """One class against the rest, thinned to 1% of the pool. The models' odds fall in step."""
    kept = rng.permutation(np.flatnonzero(member))[: round(np.sum(~member) / 99)]
    rows, factor = np.append(kept, np.flatnonzero(~member)), len(kept) / max(member.sum(), 1)
    lowered = (factor * p[rows] / (factor * p[rows] + 1 - p[rows] + 1e-300) for p in scores)
    return member[rows].astype(int), [
        Predicted.most_probable(np.column_stack([1 - p, p])) for p in lowered
    ]


def _audits(
    name: str,
    task: Classification,
    y: Integers,
    pair: list[Predicted],
    positive: int,
    n: int,
    steered: bool,
    rng: np.random.Generator,
) -> dict[str, float]:
    """For each metric: how many audits give an interval, how many of those cover, and its width."""

    def estimates(rows: Integers, sample: Sample) -> Metrics:
        first, second = (Scored(task, y[rows], model[rows], sample, positive) for model in pair)
        differences = {f"d_{m}": paired_difference(first, second, m) for m in METRICS}
        return first.metrics() | {"baseline": first.baseline()} | differences

    truth = estimates(np.arange(len(y)), Sample.census(len(y)))
    found: dict[str, float] = defaultdict(float)
    for _ in range(DRAWS):
        draw = draw_audit(pair[:1], n, rng, positive=positive if steered else None)
        for metric, e in estimates(draw.rows, Sample.stratified(draw.strata, draw.sizes)).items():
            if not np.isnan(e.low + truth[metric].value):
                found[f"{name} {metric} given"] += 1
                found[f"{name} {metric} covers"] += (
                    e.low - 1e-9 <= truth[metric].value <= e.high + 1e-9
                )
                if metric in ("precision", "recall"):
                    found[f"{name} {metric} widths"] += e.high - e.low
    return found


def _comparisons(
    task: Classification, y: Integers, pair: list[Predicted], rng: np.random.Generator
) -> dict[str, float]:
    """Beside them, Wald's interval for a uniform paired sample, at the pool's true variance."""
    share = float(disputed(pair).mean())
    found: dict[str, float] = defaultdict(float)
    whole = [Scored(task, y, model, Sample.census(len(y))) for model in pair]
    truth = {
        metric: paired_difference(whole[0], whole[1], metric).value for metric in OF_DISAGREEMENTS
    }
    for _ in range(DRAWS if share else 0):
        draw = draw_comparison(pair, COMPARED_ROWS, rng)
        sample = Sample.stratified(draw.strata, draw.sizes)
        first, second = (Scored(task, y[draw.rows], model[draw.rows], sample) for model in pair)
        for metric, true in truth.items():
            e = paired_difference(first, second, metric)
            found[f"compare d_{metric} given"] += 1
            found[f"compare d_{metric} covers"] += e.low - 1e-9 <= true / share <= e.high + 1e-9
            found["width"] += (metric == "accuracy") * share * (e.high - e.low) / DRAWS
    gains = (whole[1].decisions == y).astype(float) - (whole[0].decisions == y)
    error = gains.std() * np.sqrt(1 / COMPARED_ROWS - 1 / len(y))
    return found | {"disputed": share, "uniform_width": 2 * Z * error}
