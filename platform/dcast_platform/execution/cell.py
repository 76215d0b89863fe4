"""One cell as a plain function: no Ray, no files."""

import inspect
from typing import Any

import numpy as np
from sklearn.utils.validation import has_fit_parameter

from dcast.core import Classification, Integers, offered
from dcast.registry import AUTO
from dcast_platform.execution import fairness, process, scores
from dcast_platform.execution.guard import guarded
from dcast_platform.execution.problem import Problem, SelectionPools, Truth
from dcast_platform.execution.provenance import provenance
from dcast_platform.execution.records import CellResult
from dcast_platform.study.balancing import build_model
from dcast_platform.study.grid import Cell
from dcast_platform.study.plan import Plan

LEVEL = 0.9


def run_cell(plan: Plan, pools: SelectionPools, cell: Cell, may_exit: bool = False) -> CellResult:
    """Fit and score. Whatever goes wrong is recorded in the result, not raised."""
    method = plan.methods[cell.method]
    for module in plan.imports(cell.method, cell.model):
        process.load(module)  # An import that the time limit cut off stays broken.
    here = provenance(plan)
    result = CellResult(cell, time_limit=method.time_limit, versions=here.versions)
    with guarded(result, method.time_limit, may_exit, plan.packages):
        here.require("model", cell.model)
        here.require("method", cell.method)
        problem = pools.problem(method.scaling)
        result.n_labeled = len(problem.y_labeled)
        fitted = fit_cell(plan, problem, cell)
        if method.self_trains:
            _score_pseudo_labels(result, fitted, getattr(pools.truth, method.unlabeled))
        predicted, truth = np.asarray(fitted.predict(problem.X_test)), pools.truth
        if plan.task != Classification.name and predicted.shape[1:] == (1,):
            predicted = predicted[:, 0]
        if predicted.shape != truth.test.shape:
            raise ValueError(
                f"predict returned shape {predicted.shape} for {len(truth.test)} rows."
            )
        score = _score_classes if plan.task == Classification.name else _score_values
        score(result, fitted, predicted, problem, truth)
    return result


def fit_cell(plan: Plan, problem: Problem, cell: Cell) -> Any:
    seed = plan.seeds.of_cell(cell)
    method = plan.methods[cell.method]
    model = build_model(plan.models[cell.model], seed, method.balanced)
    X, y = problem.X_labeled.copy(), problem.y_labeled.copy()
    if method.component.cls is None:
        # For a numeric target, `auto` is no class: it gives the pool to a model that takes one.
        pool = problem.unlabeled(method.unlabeled) if method.component.origin == AUTO else None
        model.fit(X, y, **offered(model, groups=problem.subjects("none"), X_unlabeled=pool))
        return model
    # Methods that are a logistic regression of their own take its settings from the model.
    weights = "balanced" if method.balanced else None
    inherited = {"C": model.C, "class_weight": weights} if method.lr_only else {}
    if method.component.origin == "kmm":
        inherited["memory"] = problem.memory
    estimator = method.component.build(estimator=model, random_state=seed, **inherited)
    if method.excluded:
        estimator.set_params(excluded=problem.positions(method.excluded))
    groups = offered(estimator, groups=problem.subjects(method.unlabeled))
    if (unlabeled := problem.unlabeled(method.unlabeled)) is None:
        estimator.fit(X, y, **groups)
    elif has_fit_parameter(estimator, "X_unlabeled"):
        estimator.fit(X, y, X_unlabeled=unlabeled, **groups)
    else:
        mark = -1 if plan.task == Classification.name else np.nan
        marked = np.append(y, np.full(len(unlabeled), mark))
        estimator.fit(np.vstack([X, unlabeled]), marked, **groups)
    return estimator


def _score_values(
    result: CellResult, fitted: Any, predicted: np.ndarray, problem: Problem, hidden: Truth
) -> None:
    truth, errors = hidden.test, predicted.astype(float) - hidden.test
    if not np.isfinite(squares := errors**2).all():
        raise ValueError("predict returned values that are not finite.")
    # Other libraries' methods of this name take other arguments, and return other things.
    bounds = getattr(fitted, "predict_interval", None)
    if bounds and "level" in inspect.signature(bounds).parameters:
        low, high = np.asarray(bounds(problem.X_test, level=LEVEL)).T
        result.coverage = float(np.mean((low <= truth) & (truth <= high)))
    result.rmse, result.mae = float(np.sqrt(squares.mean())), float(np.abs(errors).mean())
    result.r2 = float(1 - squares.mean() / truth.var()) if np.ptp(truth) else np.nan
    if groups := hidden.test_groups:
        means = fairness.group_means(squares, groups)
        result.group_rmse = {name: mean**0.5 for name, mean in means.items()}
        result.worst_group_rmse = max(result.group_rmse.values(), default=np.nan)


def _score_classes(
    result: CellResult, fitted: Any, predicted: np.ndarray, problem: Problem, hidden: Truth
) -> None:
    truth = hidden.test
    if hasattr(fitted, "predict_proba"):
        probabilities = np.asarray(fitted.predict_proba(problem.X_test), dtype=float)
        if not np.isfinite(probabilities).all():
            raise ValueError("predict_proba returned values that are not finite.")
        result.log_loss = scores.log_loss(truth, probabilities)
        result.roc_auc = scores.roc_auc(truth, probabilities)
        result.confidence = float(probabilities.max(axis=1).mean())
    result.balanced_accuracy = scores.balanced_accuracy(truth, predicted)
    result.accuracy = float(np.mean(predicted == truth))
    if groups := hidden.test_groups:
        result.group_accuracy = fairness.group_means(predicted == truth, groups)
        result.worst_group_accuracy = min(result.group_accuracy.values(), default=np.nan)
        if hidden.n_classes == 2:
            result.tpr_gap = fairness.positive_rate_gap(truth == 1, predicted, groups)
            result.fpr_gap = fairness.positive_rate_gap(truth == 0, predicted, groups)


def _score_pseudo_labels(result: CellResult, fitted: Any, truth: Integers) -> None:
    added_in = fitted.labeled_iter_[result.n_labeled :]
    added = added_in > 0
    right = fitted.transduction_[result.n_labeled :][added] == truth[added]
    added_in = added_in[added]
    # DCAST+ adds all its pseudo-labels at once.
    result.iterations = getattr(fitted, "n_iter_", int(added.any()))
    result.best_iteration = getattr(fitted, "best_iter_", result.iterations)
    result.stop_reason = getattr(fitted, "termination_condition_", None)
    kept = added_in <= result.best_iteration
    result.n_pseudo = int(kept.sum())
    result.pseudo_accuracy = float(right[kept].mean()) if kept.any() else np.nan
    result.pseudo_accuracy_by_iteration = (
        np.bincount(added_in, weights=right)[1:] / np.bincount(added_in)[1:]
    ).tolist()
