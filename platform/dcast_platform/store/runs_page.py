"""The page of MLflow's UI on which a study's runs can be compared."""

import json

from dcast_platform.store.experiment import (
    ERROR_TAG,
    FAILED_CELLS,
    METRIC_NAMES,
    ROLE_TAG,
    Series,
    experiments_of,
)
from dcast_platform.store.manifest import Manifest
from dcast_platform.store.tracking import Store

_VIEW = "dcast"
# A filter cannot ask whether a metric is there, only compare it. R² has no lower bound.
_LOWEST = -(10**9)


def runs_page(store: Store, manifest: Manifest) -> str:
    """Save a view of the runs, and return the UI's path to it.

    Left to itself, the UI folds every run under the parent and shows none of their metrics.
    """
    client = store.client()
    for experiment in experiments_of(client, manifest):
        key = experiment.experiment_id
        columns = [
            column
            for column, some_run in _columns(manifest).items()
            if client.search_runs([key], some_run, max_results=1)
        ]
        view = {
            "searchFilter": f"tags.`{ROLE_TAG}` = 'series'",
            # In any order but by date, the runs are not folded.
            "orderByKey": "metrics.`gain`",
            "orderByAsc": False,
            "columnWidths": {"tags.`mlflow.runName`": 340},
            "selectedColumns": [*columns, *(f"params.`{name}`" for name in Series._fields)],
        }
        client.set_experiment_tag(key, f"mlflow.sharedViewState.{_VIEW}", json.dumps(view))
        return f"/#/experiments/{key}/runs?workflowType=machine_learning&viewStateShareKey={_VIEW}"
    return "/"


def _columns(manifest: Manifest) -> dict[str, str]:
    """Each column, and the filter that some run must pass for the column to be of use."""
    metric, scoring = manifest.metric.column, manifest.metric.scoring
    fairness = scoring.worst_group.column, *scoring.gaps
    metrics = METRIC_NAMES.get(metric, metric), "gain", "p_better_holm", *fairness
    return {f"metrics.`{name}`": f"metrics.{name} >= {_LOWEST}" for name in metrics} | {
        f"metrics.`{FAILED_CELLS}`": f"metrics.{FAILED_CELLS} > 0",
        f"tags.`{ERROR_TAG}`": "attributes.status = 'FAILED'",
    }
