"""What a release is held to. Run as a script, it has the dcast on the path write a fixture.

python tests/released.py tests/fixtures/release-COMMIT
"""

import gzip
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.base import is_classifier

import dcast
import dcast_platform
import interface

# The target, the model and the method. The selection of each target calls for its own correction.
MODELS = [
    *[(target, "ensemble", "auto") for target in ("cut", "crowded", "rare")],
    ("three", "ensemble", "plain"),
    *[("cut", model, "auto") for model in ("lr", "gb")],
    *[("three", model, "supervised") for model in ("lr", "rf", "gb", "nn")],
    *[("cut", "lr", method) for method in ("st", "dcast-100", "dcast-plus", "kmm", "kde")],
    *[("three", "lr", method) for method in ("rba", "tcpr", "flda", "suba")],
]
TARGETS = ["cut", "crowded", "rare", "three"]


class Subclass(dcast.DCASTClassifier):
    """A results folder records the bases of a user's class."""


def study():
    import released  # Under this name also when it runs as a script.

    return {
        "name": "released",
        "datasets": ["breast-cancer"],
        "biases": ["hierarchy", {"name": "cut", "estimator": dcast.CutoffBias(60)}],
        "models": ["lr", {"name": "stack", "estimator": dcast.EnsembleClassifier()}],
        "methods": [
            "supervised",
            {"name": "dcast-plus", "only_models": "lr"},
            {"name": "sub", "estimator": released.Subclass(max_iter=2), "only_models": "lr"},
            {
                "name": "nested",
                "estimator": dcast.STClassifier(dcast.LogisticClassifier(C=1.0), max_iter=2),
                "only_models": "lr",
            },
        ],
        "runs": 2,
        "seeds": 1,
    }


def make_table():
    rng, n = np.random.default_rng(0), 240
    y = np.arange(n) % 2
    table = pd.DataFrame(
        {
            "salary": rng.normal(50_000 + 25_000 * y, 8000).round(),
            "debt": rng.normal(3 - 2 * y, 1).round(3),
            "rate": np.where(rng.random(n) < 0.1, np.nan, rng.random(n).round(3)),
            "city": rng.choice(["Bern", "Köln"], n),
            "joined": (np.datetime64("2023-01-01") + rng.integers(0, 600, n)).astype(str),
            "member": rng.random(n) < 0.3 + 0.4 * y,
            "remark": [" ".join(rng.choice(["on", "late", "by", "post"], 6)) for _ in y],
            "truth": np.where(y, "repaid", "default"),
        }
    )
    off_centre = (table.salary - 50_000 - 25_000 * y).abs() / 8000 + (table.debt - 3 + 2 * y).abs()
    typical = table.member & (table.city == "Bern") & table.rate.notna()
    return table.assign(
        cut=table.truth.where(table.debt < 1.8),
        crowded=table.truth.where((off_centre - 9 * typical).groupby(y).rank() <= 15),
        rare=table.truth.where(rng.random(n) < np.where(y, 0.7, 0.1)),
        three=pd.Series(y + (table.debt > 3) * 2 * (1 - y))[:120],
    )


def command(*arguments):
    line = [sys.executable, "-m", "dcast_platform", *map(str, arguments)]
    return subprocess.run(line, check=True, stdout=subprocess.PIPE, text=True).stdout


def objects(table, audit, results):
    """One of everything that has attributes."""
    X, y = table[["salary", "debt"]].pipe(lambda X: (X - X.mean()) / X.std()), table.truth
    model = dcast.fit(table, "cut", keep="debt", drop=["truth", *TARGETS[1:]])
    found = {
        "FittedModel": model,
        "Estimate": model.expected_accuracy,
        "Diagnosis": dcast.diagnose(table, "cut", drop=["truth", *TARGETS[1:]]),
        "Evaluation": dcast.evaluate(model, audit, by="city"),
        "ClassShift": dcast.measure_shift(X, y, np.arange(40))[0],
        "InputError": dcast.InputError("words"),
        "Results": dcast_platform.open_results(results),
    }
    for name, cls in interface.exported().items():
        if hasattr(cls, "predict") and hasattr(cls, "get_params") and is_classifier(made := cls()):
            pool = {"X_unlabeled": X[120:]} if "X_unlabeled" in cls.fit.__doc__ else {}
            found[name] = made.fit(X[:120], y[:120], **pool)
    return found


def own_attributes(value):
    """Less those that come from scikit-learn and Python."""
    bases = [base for base in type(value).__mro__ if not base.__module__.startswith("dcast")]
    inherited = {name for base in bases for name in dir(base)}
    names = interface.attributes(value)
    return [name for name in names if name not in inherited and not name.endswith("_request")]


def write(folder):
    folder.mkdir(parents=True)
    os.chdir(folder)
    table = make_table()
    table.to_csv("table.csv", index=False)
    expected = {}
    for target, model, method in MODELS:
        others = ["truth", *(other for other in TARGETS if other != target)]
        fitted = dcast.fit("table.csv", target, model=model, method=method, drop=others)
        fitted.save(path := Path(f"{target}-{model}-{method}.json"))
        expected[path.stem] = {
            "classes": fitted.classes_.tolist(),
            "probabilities": fitted.predict_proba(table[::20]).round(9).tolist(),
            "expected_accuracy": vars(fitted.expected_accuracy),
        }
    Path("predictions.json").write_text(interface.as_lines(expected) + "\n")

    default = "cut-ensemble-auto.json"
    command("suggest", default, "table.csv", "--purpose", "audit", "--n", 40, "--out", "audit.csv")
    audit = pd.read_csv("audit.csv").pipe(lambda rows: rows.assign(cut=rows.truth))
    audit.to_csv("audit.csv", index=False)
    printed = command("evaluate", default, "audit.csv", "--by", "city", "--json")
    Path("evaluation.json").write_text(json.dumps(json.loads(printed)) + "\n")
    dropped = ",".join(["truth", *TARGETS[1:]])
    printed = command("diagnose", "table.csv", "--target", "cut", "--drop", dropped, "--json")
    Path("diagnosis.json").write_text(json.dumps(json.loads(printed)) + "\n")

    more = dcast.suggest(dcast.load("cut-lr-auto.json"), table, 20)
    more.assign(cut=more.truth).to_csv("labels.csv", index=False)
    flags = "--target", "cut", "--drop", dropped, "--model", "lr", "--labels", "labels.csv"
    command("fit", "table.csv", *flags, "--out", "cut-with-labels.json")
    for path in [path for target in TARGETS for path in Path().glob(f"{target}-*.json")]:
        Path(f"{path}.gz").write_bytes(gzip.compress(path.read_bytes(), mtime=0))
        path.unlink()

    dcast_platform.run_study(study(), "results", cpus=1)
    for path in Path("results").iterdir():  # The rest is made again, and names this folder.
        if path.name not in ("cells", "selections", "summary", "study.json"):
            shutil.rmtree(path) if path.is_dir() else path.unlink()
    found = objects(table, audit, "results")
    attributes = {name: own_attributes(value) for name, value in found.items()}
    Path("attributes.json").write_text(interface.as_lines(attributes) + "\n")
    listed = subprocess.check_output([sys.executable, interface.__file__], text=True)
    Path("interface.json").write_text(listed)


if __name__ == "__main__":
    write(Path(sys.argv[1]).resolve())
