"""A failed cell names the line in the user's code."""

import sys

import cloudpickle
import pytest

from dcast_platform.execution.cell import run_cell
from dcast_platform.execution.problem import SelectionPools
from dcast_platform.execution.selection import run_selection
from studying import prepared, selected

pytestmark = pytest.mark.quick

SOURCE = """\
from sklearn.linear_model import LogisticRegression

class Deep:
    def fit(self, X, y, X_unlabeled):
        helper(X, y)
    def predict(self, X): ...

def helper(X, y):
    LogisticRegression().fit(X * float("nan"), y)

class Lost:
    def select(self, X, y):
        return {}["rows"]
"""


@pytest.fixture
def module(tmp_path, monkeypatch):
    """Writes the source to a file under `tmp_path`, and makes its top folder importable."""

    def write(top, file):
        (path := tmp_path / top / file).parent.mkdir(parents=True)
        path.write_text(SOURCE)
        monkeypatch.syspath_prepend(tmp_path / top)
        return path

    yield write
    for name in "faulty", "faulty.parts":
        sys.modules.pop(name, None)


def first_error(plan, datasets):
    cell = next(iter(plan.grid))
    selection = selected(plan, datasets, cell.selection).selection
    return run_cell(plan, SelectionPools(datasets[cell.dataset], selection), cell).error


@pytest.mark.parametrize(
    ("top", "file", "name"),
    [
        ("project", "faulty.py", "faulty"),
        ("project", "faulty/parts.py", "faulty.parts"),
        ("site-packages", "faulty/__init__.py", "faulty"),
    ],
)
def test_a_failure_inside_a_library_is_traced_to_the_users_call(module, top, file, name):
    module(top, file)
    error = first_error(*prepared(methods=[{"name": "deep", "class": f"{name}.Deep"}]))
    assert error.startswith("ValueError: Input X contains NaN")
    assert error.endswith(f" ({file}, line 9, in helper)")


def test_also_on_a_worker_that_was_sent_the_module_and_has_no_file(module):
    path = module("project", "faulty.py")
    plan, datasets = prepared(methods=[{"name": "deep", "class": "faulty.Deep"}])
    cloudpickle.register_pickle_by_value(sys.modules["faulty"])
    sent = cloudpickle.dumps(plan)
    cloudpickle.unregister_pickle_by_value(sys.modules.pop("faulty"))
    path.unlink()
    assert first_error(cloudpickle.loads(sent), datasets).endswith("(faulty.py, line 9, in helper)")


def test_a_bias_is_traced_too(module):
    module("project", "faulty.py")
    plan, datasets = prepared(biases=[{"name": "lost", "class": "faulty.Lost"}])
    key, dataset = next(plan.grid.selections()), datasets["breast-cancer"]
    result = run_selection(plan, dataset, plan.seeds.split(dataset, key.dataset, 0), key)
    assert result.error == "KeyError: 'rows' (faulty.py, line 13, in select)"


def test_dcasts_own_code_is_not_blamed():
    error = first_error(*prepared(methods=[{"name": "suba", "n_components": 500}]))
    assert error.startswith("ValueError: n_components=500")
    assert ", line " not in error
