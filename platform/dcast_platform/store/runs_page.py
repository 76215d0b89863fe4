"""The page of MLflow's UI on which a study's runs can be compared."""

import json

from dcast_platform.store.experiment import (
    ERROR_TAG,
    FAILED_CELLS,
    ROLE_TAG,
    Series,
    experiments_of,
)
from dcast_platform.store.manifest import Manifest
from dcast_platform.store.tracking import Store

_VIEW = "dcast"
_METRICS = (
    "median_accuracy",
    "gain",
    "p_better_holm",
    "worst_group_accuracy",
    "tpr_gap",
    "fpr_gap",
)


def runs_page(store: Store, manifest: Manifest) -> str:
    """Save a view of the runs, and return the UI's path to it.

    Left to itself, the UI folds every run under the parent and shows none of their metrics.
    """
    client = store.client()
    for experiment in experiments_of(client, manifest):
        key = experiment.experiment_id
        columns = {f"metrics.`{name}`": f"metrics.{name} >= -1" for name in _METRICS}
        columns[f"metrics.`{FAILED_CELLS}`"] = f"metrics.{FAILED_CELLS} > 0"
        columns[f"tags.`{ERROR_TAG}`"] = "attributes.status = 'FAILED'"
        filled = [
            c for c, some in columns.items() if client.search_runs([key], some, max_results=1)
        ]
        view = {
            "searchFilter": f"tags.`{ROLE_TAG}` = 'series'",
            # In any order but by date, the runs are not folded.
            "orderByKey": "metrics.`gain`",
            "orderByAsc": False,
            "columnWidths": {"tags.`mlflow.runName`": 340},
            "selectedColumns": [*filled, *(f"params.`{name}`" for name in Series._fields)],
        }
        client.set_experiment_tag(key, f"mlflow.sharedViewState.{_VIEW}", json.dumps(view))
        return f"/#/experiments/{key}/runs?workflowType=machine_learning&viewStateShareKey={_VIEW}"
    return "/"
