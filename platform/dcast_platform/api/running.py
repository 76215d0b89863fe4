"""`run_study`."""

import os
from collections.abc import Mapping, Sequence
from numbers import Integral
from pathlib import Path
from typing import Any

from dcast.core import FOR_STUDIES, require
from dcast.errors import InputError, Parameter, RunError
from dcast_platform.api.progress import PythonWatcher
from dcast_platform.api.results import Results, open_results
from dcast_platform.naming import file_name


def run_study(
    study: str | os.PathLike[str] | Mapping[str, Any],
    out: str | os.PathLike[str] | None = None,
    *,
    datasets: Sequence[str] | None = None,
    biases: Sequence[str] | None = None,
    models: Sequence[str] | None = None,
    methods: Sequence[str] | None = None,
    runs: int | None = None,
    seeds: int | None = None,
    data_dir: str | os.PathLike[str] | None = None,
    address: str | None = None,
    cpus: int | None = None,
    tracking_uri: str | None = None,
    experiment: str | None = None,
    progress: bool = True,
) -> Results:
    """Run a study, as `dcast run` does. A second call computes only what is missing or failed.

    The study is driven from a process of its own, so it can be started from any thread, and it
    leaves your Ray, MLflow, signal handlers and child processes as they are. After a
    `KeyboardInterrupt`, the finished cells are saved.

    Parameters
    ----------
    study : str, path or dict
        A preset's name, a study file, or a dict with a study file's keys. In a dict, a bias,
        model or method may give `estimator`, an instance, in place of `class` and `params`.
    out : str or path, optional
        The results folder, or its URI. By default, `results/<study name>`.
    datasets, biases, models, methods : list of str, optional
        Names to use in place of the study's own. A name keeps the study's definition of it.
    runs, seeds : int, optional
        In place of the study's own.
    data_dir : str or path, optional
        A folder that holds the datasets' files. By default, `$DCAST_DATA_DIR` or the cache.
    address : str, optional
        A Ray cluster, or "local" for a private one. By default, the cluster that this process
        is connected to, else `$RAY_ADDRESS`, else a private one.
    cpus : int, optional
        The most CPUs to use. By default, all.
    tracking_uri : str, optional
        An MLflow store. By default, `$MLFLOW_TRACKING_URI`, or `mlflow.db` with the results.
    experiment : str, optional
        The experiment in that store. By default, `$MLFLOW_EXPERIMENT_NAME` or the study's name.
    progress : bool
        Whether to write progress, and the verdict as soon as it is known, to the standard error.

    Returns
    -------
    Results
        The cells and their summaries, as frames.

    Raises
    ------
    InputError
        If the study or an argument cannot be used, or `out` holds cells that were computed
        differently. It is a `ValueError`.
    RunError
        If the study could not be finished, or no cell succeeded.

    See Also
    --------
    open_results : The same results, from their folder.

    Examples
    --------
    >>> from sklearn.naive_bayes import GaussianNB
    >>> study = {"datasets": ["wine"], "models": [{"name": "bayes", "estimator": GaussianNB()}]}
    >>> run_study(study, out="results/bayes", runs=5).overall  # doctest: +SKIP
    """
    require(*FOR_STUDIES, by="A study")
    from dcast_platform.api.parent import run_in_child
    from dcast_platform.execution.cluster import RayOptions
    from dcast_platform.study.loading import Overrides, load_study
    from dcast_platform.study.plan import make_plan
    from dcast_platform.workflows.run import RunOptions

    if cpus is not None and not (isinstance(cpus, Integral) and cpus >= 1):
        raise InputError(Parameter("cpus"), f" must be a whole number from 1; got {cpus!r}.")
    overrides = Overrides(datasets, biases, models, methods, runs, seeds)
    plan = make_plan(*load_study(study, overrides))
    out = os.fspath(out or f"results/{file_name(plan.study.name)}")
    ray = RayOptions.of_this_process(address, int(cpus) if cpus else None)
    options = RunOptions(Path(data_dir) if data_dir else None, ray, tracking_uri, experiment)
    run_in_child(plan, out, options, PythonWatcher(progress))
    results = open_results(out)
    if results.medians.empty:
        raise RunError(f"No cell succeeded. The first error: {results.failures.error.iloc[0]}")
    return results
