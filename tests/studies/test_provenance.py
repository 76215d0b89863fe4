"""Resuming refuses what changes a result, accepts what does not, and shows a mix of versions."""

import importlib
import json
import shutil
import sys
import types
from math import inf, nan

import numpy as np
import pandas as pd
import pytest
from ray import cloudpickle
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

import dcast
from dcast.errors import InputError
from dcast_platform.execution import provenance
from dcast_platform.execution.cell import run_cell
from dcast_platform.execution.problem import SelectionPools
from dcast_platform.study.fingerprint import is_own
from dcast_platform.study.parameters import as_json, same
from studying import fill, prepared, selected, write_loans
from support import ROOT, cells

pytestmark = pytest.mark.quick

FORMAT_1 = ROOT / "tests" / "fixtures" / "results-format-1"
TREE = {"name": "m", "class": "sklearn.tree.DecisionTreeClassifier"}
LOGISTIC = {"name": "m", "class": "sklearn.linear_model.LogisticRegression"}
MINE = '''
import logging, pathlib
import numpy as np
from sklearn.linear_model import LogisticRegression
import my_helpers

HERE, LOG, RNG = pathlib.Path(__file__), logging.getLogger(), np.random.default_rng()
SETTINGS = {"C": 1.0, "solvers": {"lbfgs", "saga"}}

def clipped(X, most=3):
    return np.clip(X, -most, most)

class Base(LogisticRegression):
    limit = 100

    @property
    def factor(self):
        return 1.5

class Mine(Base):
    def __init__(self, tol=0.1, then=lambda p: p**2):
        super().__init__(tol=tol, C=SETTINGS["C"])
        self.then = then

    def fit(self, X, y):
        """Fit."""
        from my_lazy import SHIFT
        LOG.debug("%s %s", HERE, RNG)
        return super().fit([row + SHIFT for row in my_helpers.scaled(clipped(X))], y)

class Other(LogisticRegression):
    size = 1

    def __init__(self, scaling=1):
        super().__init__()
        self.scaling = scaling
'''
MODULES = {
    "my_model": MINE,
    "my_helpers": "def scaled(X):\n    return X * 2\n",
    "my_lazy": "SHIFT = 0",
}
OWN = [{"name": "m", "class": "my_model.Mine"}]


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def edit(tmp_path_factory, monkeypatch):
    """Write the user's modules with one replacement, as a new command would find them."""

    def write(old="", new=""):
        assert any(old in text for text in MODULES.values())
        folder = tmp_path_factory.mktemp("code")
        monkeypatch.syspath_prepend(folder)
        for name, text in MODULES.items():
            (folder / f"{name}.py").write_text(text.replace(old, new))
            sys.modules.pop(name, None)

    write()
    yield write
    for name in MODULES:
        sys.modules.pop(name, None)


@pytest.mark.parametrize(
    ("before", "after", "words"),
    [
        (TREE | {"max_features": 1}, TREE | {"max_features": 1.0}, "was 1 and is now 1.0"),
        (TREE | {"max_depth": 1}, TREE | {"max_depth": True}, "was 1 and is now True"),
        (LOGISTIC | {"C": inf}, LOGISTIC | {"C": None}, "is now None"),
        (
            {"name": "lr", "class_weight": {0: 9}},
            {"name": "lr", "class_weight": {"0": 9}},
            "class_",
        ),
        ({"name": "lr"}, {"name": "lr", "class_weight": "balanced"}, "was the default"),
    ],
)
def test_values_that_only_look_equal_are_refused(out, before, after, words):
    fill(out, models=[before])
    with pytest.raises(InputError, match=words):
        fill(out, models=[after])


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (LOGISTIC | {"C": inf}, LOGISTIC | {"C": inf}),
        (TREE, TREE | {"criterion": "gini"}),
        ({"name": "lr", "C": 2}, {"name": "lr", "C": 2.0}),
        (TREE | {"class_weight": {0: 1, 1: 2}}, TREE | {"class_weight": {1: 2, 0: 1}}),
    ],
)
def test_the_same_model_resumes(out, before, after):
    fill(out, models=[before])
    assert len(fill(out, models=[after]).cells) == 1


def test_values_as_json():
    long = np.zeros(5000)
    values = [
        1,
        1.0,
        True,
        "1",
        None,
        inf,
        -inf,
        nan,
        "inf",
        long,
        long + (np.arange(5000) == 2500),
    ]
    values += [np.log1p, np.sqrt, LogisticRegression(), LogisticRegression(C=2)]
    texts = {json.dumps(as_json(value), allow_nan=False) for value in values}
    assert len(texts) == len(values)
    assert same(as_json([object(), (np.int64(1),), {2, 1}]), as_json([object(), [1], {1, 2}]))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("row + SHIFT", "row - SHIFT"),
        ("-most, most", "0, most"),
        ("most=3", "most=4"),
        ('"C": 1.0', '"C": 2.0'),
        ("limit = 100", "limit = 10"),
        ("return 1.5", "return 2.5"),
        ("X * 2", "X * 3"),
        ("SHIFT = 0", "SHIFT = 1"),
        ("tol=0.1", "tol=0.2"),
        ("p**2", "p**3"),
    ],
)
def test_a_change_in_the_users_code_is_refused(out, edit, old, new):
    fill(out, models=OWN)
    assert cells(out).status.tolist() == ["ok"]
    edit(old, new)
    with pytest.raises(InputError, match=r"'m': (its code has changed|the default of tol was 0.1)"):
        fill(out, models=OWN)


@pytest.mark.parametrize(
    ("old", "new"),
    [("", ""), ('"""Fit."""', "# A comment.\n\n"), ("size = 1", "size = 2")],
)
def test_an_edit_that_cannot_change_a_result_resumes(out, edit, old, new):
    fill(out, models=OWN)
    edit(old, new)
    saved = fill(out, models=OWN)
    assert (len(saved.cells), saved.notes) == (1, [])


def test_a_parameter_that_is_called_as_a_key_counts(out, edit):
    method = {"name": "x", "class": "my_model.Other", "unlabeled": "none"}
    fill(out, methods=[method | {"params": {"scaling": 2}}])
    with pytest.raises(InputError, match="'scaling': 3"):
        fill(out, methods=[method | {"params": {"scaling": 3}}])


def test_a_function_inside_an_instance_counts(out):
    def study(function):
        pipeline = make_pipeline(FunctionTransformer(function), LogisticRegression())
        return {"models": [{"name": "m", "estimator": pipeline}]}

    fill(out, **study(lambda X: X * 2))
    assert fill(out, **study(lambda X: X * 2)).cells
    with pytest.raises(InputError, match="its code has changed"):
        fill(out, **study(lambda X: X * 3))


@pytest.mark.parametrize("sent_along", [False, True])
def test_a_worker_with_other_code_computes_nothing(edit, sent_along):
    plan, datasets = prepared(models=OWN)
    module = importlib.import_module("my_model")
    if sent_along:
        cloudpickle.register_pickle_by_value(module)
    pickled = cloudpickle.dumps(plan)
    if sent_along:
        cloudpickle.unregister_pickle_by_value(module)
    edit("row + SHIFT", "row - SHIFT")
    plan = cloudpickle.loads(pickled)
    (cell,) = plan.grid
    selection = selected(plan, datasets, cell.selection).selection
    result = run_cell(plan, SelectionPools(datasets[cell.dataset], selection), cell)
    assert result.status == ("ok" if sent_along else "failed")
    assert sent_along or "not the same on this worker" in result.error


@pytest.mark.parametrize("format_1", [False, True])
def test_a_changed_default_is_refused_until_it_is_set_back(out, monkeypatch, format_1):
    shutil.copytree(FORMAT_1, out) if format_1 else fill(out)
    monkeypatch.setitem(dcast.LogisticClassifier.__init__.__kwdefaults__, "C", 1.0)
    with pytest.raises(InputError, match=r"'lr': the default of C was 5\.0 and is now 1\.0"):
        fill(out)
    assert fill(out, models=[{"name": "lr", "C": 5}]).cells


def test_what_moves_rows_or_weights_is_refused(out, tmp_path, monkeypatch):
    loans = write_loans(tmp_path / "t.csv")
    fill(out, datasets=[loans])
    for change, words in [
        ({"resplit": True}, "resplit was False"),
        ({"datasets": [loans | {"group": "region"}]}, "group was not given"),
        ({"methods": [{"name": "plain", "balanced": True}]}, "balanced was False"),
    ]:
        with pytest.raises(InputError, match=words):
            fill(out, **{"datasets": [loans]} | change)
    monkeypatch.setattr("dcast_platform.datasets.splits.LABELED_SHARE", 0.4)
    with pytest.raises(InputError, match="splits it differently"):
        fill(out, datasets=[loans])


def test_infinity_in_format_1_resumes(out):
    shutil.copytree(FORMAT_1, out)
    manifest = json.loads((out / "study.json").read_text())
    manifest["models"]["lr"] = {"class": LOGISTIC["class"], "C": None}
    (out / "study.json").write_text(json.dumps(manifest))
    for _ in range(2):
        assert fill(out, models=[LOGISTIC | {"name": "lr", "C": inf}]).cells


def test_format_1_gains_the_new_columns_and_keeps_its_versions(out, cli, monkeypatch):
    shutil.copytree(FORMAT_1, out)
    upgraded = provenance._installed() | {"scikit-learn": "99.0"}
    monkeypatch.setattr(provenance, "_installed", lambda: upgraded)
    study = {"biases": ["none", "hierarchy"], "methods": ["supervised", "cast"], "runs": 6}
    saved = fill(out, **study)
    assert "Earlier cells ran with scikit-learn 1.9.1; this is 99.0." in saved.notes
    assert fill(out, **study).manifest.earlier_versions[0]["scikit-learn"] == "1.9.1"
    table = cells(out).query("status == 'ok'")
    assert table.confidence.notna().tolist() == (table.run == 5).tolist()

    mix = "scikit-learn 1.9.1 (15) and 99.0 (3)"
    printed = cli("aggregate", out).succeeded().out
    assert mix in printed
    assert "dcast source of format 1 (15) and" in printed
    cli("report", out).succeeded()
    assert mix in (out / "report.html").read_text()
    overall = pd.read_parquet(out / "summary" / "overall.parquet").set_index(["bias", "method"])
    medians = table.groupby(["bias", "method"]).accuracy.median().hierarchy
    assert overall.gain["hierarchy", "cast"] == pytest.approx(medians.cast - medians.supervised)


def test_a_package_of_another_environment_is_not_the_users_code(tmp_path, monkeypatch):
    module = types.ModuleType("elsewhere")
    module.__file__ = str(tmp_path / "lib" / "site-packages" / "elsewhere.py")
    monkeypatch.setitem(sys.modules, "elsewhere", module)
    assert not is_own("elsewhere")
    assert as_json(np.longdouble(0.5)) in ("0.5", 0.5)
