"""`dcast fit`: train on a partly labeled table and save the model. It needs no Ray."""

import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import threadpool_limits

from dcast._arrays import Floats, Integers
from dcast._files import check_output
from dcast.encoding.partly_labeled import TableSpec
from dcast.encoding.scaling import Scaling
from dcast.errors import InputError, did_you_mean
from dcast.fitted.model_file import SavedModel
from dcast.fitted.predictors import export
from dcast.registry import METHODS, MODELS, SUPERVISED
from dcast.selftraining.estimator import BaseSelfTraining
from dcast_platform.study.components import Component, resolve
from dcast_platform.study.schema import ComponentSpec
from dcast_platform.workflows.reading import read_partly_labeled
from dcast_platform.workflows.watcher import Watcher

# libTLDA gives no probabilities.
FIT_METHODS = {name: kind for name, kind in METHODS.items() if not name.startswith("libtlda")}
# More unlabeled rows would cost memory and hardly move a mean.
MOST_SCALING_ROWS = 100_000


@dataclass(frozen=True)
class Fitted:
    saved: SavedModel
    class_sizes: list[int]
    n_unlabeled: int
    estimator: Any


def fit(
    spec: TableSpec,
    unlabeled: Path | None,
    model_name: str,
    method_name: str,
    seed: int,
    out: Path,
    watcher: Watcher,
) -> Fitted:
    model, method = _components(model_name, method_name)
    check_output(out, [spec.path, unlabeled])
    watcher.note(f"Reading {spec.path}")
    data = read_partly_labeled(spec, unlabeled, watcher)
    labeled, classes, encoding = data.codes >= 0, data.classes, data.encoding
    y = data.codes[labeled]
    if labeled.all() and method.cls:
        watcher.note("Note: there are no unlabeled rows, so this is a plain supervised fit.")
        _, method = _components(model_name, SUPERVISED)
    try:
        scaling = Scaling.fit(data.X[_rows_to_scale_on(labeled, method)])
        # Ties go to the earlier row, and the first rows of a sorted table are no fair sample.
        shuffled = np.random.RandomState(seed).permutation(np.flatnonzero(~labeled))
        X, pool = scaling.apply(data.X[labeled]), scaling.apply(data.X[shuffled])
        del data
        estimator = _train(model, method, seed, X, y, pool, watcher)
    except ValueError as error:
        raise InputError(f"Cannot fit {spec.path.name}: {error}") from error

    saved = SavedModel(
        target=spec.target,
        classes=list(classes),
        model=model.name,
        method=method.name,
        seed=seed,
        encoding=encoding,
        columns=scaling.columns.tolist(),
        means=scaling.means.tolist(),
        deviations=scaling.deviations.tolist(),
        predictor=export(estimator),
    )
    if model.name == "rf" and not np.ptp(estimator.predict_proba(X), axis=0).any():
        raise InputError(
            f"rf found no split in {len(y)} labeled rows; it needs 45. Use --model lr."
        )
    saved.save(out)
    return Fitted(saved, np.bincount(y).tolist(), len(pool), estimator)


def _components(model: str, method: str) -> tuple[Component, Component]:
    if method in METHODS.keys() - FIT_METHODS.keys():
        raise InputError(f"{method} runs in studies only. {did_you_mean(method, FIT_METHODS)}")
    components = (
        resolve(ComponentSpec(name=model or " "), "model", MODELS),
        resolve(ComponentSpec(name=method or " "), "method", FIT_METHODS),
    )
    if FIT_METHODS[method].lr_only and model != "lr":
        raise InputError(f"{method} is defined for --model lr only.")
    return components


def _rows_to_scale_on(labeled: NDArray[np.bool_], method: Component) -> NDArray[np.bool_]:
    rows = labeled.copy()
    if FIT_METHODS[method.name].scaling == "all":
        pool = np.flatnonzero(~labeled)
        rows[np.random.RandomState(0).permutation(pool)[:MOST_SCALING_ROWS]] = True
    return rows


def _train(
    model: Component,
    method: Component,
    seed: int,
    X: Floats,
    y: Integers,
    pool: Floats,
    watcher: Watcher,
) -> Any:
    base = model.build(random_state=seed)
    estimator = method.build(estimator=base, random_state=seed)
    # One thread, so that the model does not depend on the number of cores.
    with warnings.catch_warnings(record=True) as caught, threadpool_limits(1):
        warnings.simplefilter("always")
        if estimator is None:
            estimator = base.fit(X, y)
        elif isinstance(estimator, BaseSelfTraining):
            watcher.begin("possible fits", 1 + (estimator.max_iter or 0))
            try:
                estimator.fit(X, y, X_unlabeled=pool, callback=lambda _: watcher.advance())
            finally:
                watcher.end()
        else:
            estimator.fit(X, y, X_unlabeled=pool)
    serious = (w for w in caught if issubclass(w.category, UserWarning | RuntimeWarning))
    for message in dict.fromkeys(str(w.message).splitlines()[0] for w in serious):
        watcher.warn(message)
    return estimator
