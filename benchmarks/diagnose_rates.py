"""How often `dcast diagnose` cries bias on fair samples, and how often it finds hierarchy bias.

Run it with `uv run python benchmarks/diagnose_rates.py`. It needs the 11 datasets.
"""

import numpy as np
import pandas as pd

from dcast import Diagnosis, HierarchyBias, diagnose
from dcast.core.arrays import Floats
from dcast_platform.datasets.catalogue import CATALOGUE
from dcast_platform.datasets.downloads import DataFolder
from dcast_platform.study.seeds import Seeds

FAIR_SPLITS, BIASED_RUNS = 100, 5
MOST_UNLABELED = 500


def compare(labeled: Floats, unlabeled: Floats, rng: np.random.Generator) -> Diagnosis:
    table = pd.DataFrame(labeled).assign(label=np.resize(["a", "b"], len(labeled)))
    pool = pd.DataFrame(rng.permutation(unlabeled)[:MOST_UNLABELED])
    return diagnose(table, "label", unlabeled=pool)


def main() -> None:
    datasets = {name: entry.load(DataFolder.choose()) for name, entry in CATALOGUE.items()}
    rng = np.random.default_rng(0)
    print(f"dataset        biased runs flagged (of {BIASED_RUNS})  median AUC")
    for name, dataset in datasets.items():
        tests = []
        for run in range(BIASED_RUNS):
            split = Seeds(0).split(dataset, name, run)
            X, y = dataset.X[split.pool], dataset.y[split.pool]
            rows = HierarchyBias(random_state=run).select(X, y)
            tests.append(compare(X[rows], dataset.X[split.unlabeled], rng))
        flagged = sum(test.biased for test in tests)
        print(f"{name:14} {flagged:26} {np.median([test.auc for test in tests]):11.2f}", flush=True)

    alarms = 0
    for index in range(FAIR_SPLITS):
        dataset = list(datasets.values())[index % len(datasets)]
        labeled, unlabeled = np.split(rng.permutation(dataset.X), [30 * len(dataset.classes)])
        alarms += compare(labeled, unlabeled, rng).biased
    print(f"false alarms: {alarms} of {FAIR_SPLITS} fair splits")


if __name__ == "__main__":
    main()
