"""A small model file must not take much memory or time, whatever it claims."""

import base64
import json
import re
import sys
import zlib

import numpy as np
import pandas as pd
import pytest
from lightgbm import LGBMClassifier
from sklearn.tree import DecisionTreeClassifier

import dcast
from dcast.persistence.classifiers import Forest
from dcast.persistence.records import Budget, Packed, digest
from support import run

X = np.random.default_rng(0).normal(size=(150, 2))
TABLE = pd.DataFrame(X, columns=["a", "b"]).assign(y=(X[:, 0] * X[:, 1] > 0).astype(int))
CAPPED = """
import resource, sys
import dcast, lightgbm, psutil

dcast.load
room = psutil.Process().memory_info().vms + 500 * 10**6
resource.setrlimit(resource.RLIMIT_AS, (room, room))
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
for path in sys.argv[1:]:
    try:
        print(dcast.load(path))
    except dcast.InputError as error:
        print(error)
"""


def zeros(megabytes, shape, dtype="<f8"):
    """A stream that goes on and on. After a full flush, its blocks can be repeated."""
    stream = zlib.compressobj(9)
    first, block = (stream.compress(bytes(10**6)) + stream.flush(zlib.Z_FULL_FLUSH) for _ in "12")
    data = base64.b64encode(first + block * megabytes).decode()
    return {"kind": "array", "dtype": dtype, "shape": shape, "data": data}


def packed(array):
    return Packed.of(array).model_dump()


def ensemble(classifier, **fields):
    fit = {"classifier": classifier, "view": None, "frequencies": None}
    stack = {"weights": packed([1.0]), "shares": packed([0.5, 0.5])}
    plain = {"scales": None, "fits": {"a": [fit]}, "stack": stack, "class_weights": packed([1, 1])}
    return {"kind": "ensemble"} | plain | fields


def cases(trees, forest):
    def edited(field, value):
        text = re.sub(rf"(?m)^{field}=\S+", f"{field}={value}", forest["booster"], count=1)
        return forest | {"booster": text}, "of LightGBM's trees is not valid"

    many = [zeros(8, [10**6]) for _ in range(100)]
    twice = {"kind": "declared", "name": "lr", "data": {"a": [{"$part": 0}] * 2}, "parts": many[:1]}
    return [
        (trees | {"threshold": zeros(1000, trees["threshold"]["shape"])}, "size of its shape"),
        (trees | {"threshold": zeros(1000, [125 * 10**6])}, "would unpack to over"),
        (trees | {"threshold": zeros(1000, [-1])}, "greater than or equal to 0"),
        (twice | {"parts": many}, "would unpack to over"),
        (twice, "used twice"),
        (trees | {"sizes": [10**9]}, "lengths that their sizes give"),
        (trees | {"shares": packed(np.empty((0, 10**9)))}, "would unpack to over"),
        (ensemble(trees, class_weights=packed(np.ones((10**5, 1)))), "must have 1 axes"),
        edited("num_leaves", 2 * 10**9),
        edited("num_class", 2 * 10**9),
        edited("objective", "multiclass num_class:1000000"),
        edited("left_child", 0),
        edited("right_child", -(10**9)),
        edited("split_feature", 10**9),
    ]


def test_a_file_that_claims_too_much_is_refused_with_the_cause(tmp_path):
    def saved(model):
        dcast.fit(TABLE, "y", model=model, method="plain").save(tmp_path / "model.json")
        return json.loads((tmp_path / "model.json").read_text())

    envelope = saved(DecisionTreeClassifier())
    wrong = cases(envelope["content"]["classifier"], saved("gb")["content"]["classifier"])
    for number, (classifier, _) in enumerate(wrong):
        content = envelope["content"] | {"classifier": classifier}
        text = json.dumps(envelope | {"content": content, "sha256": digest(content)})
        (tmp_path / str(number)).write_text(text)
    outcome = run([sys.executable, "-c", CAPPED, *range(len(wrong))], cwd=tmp_path).succeeded()
    for line, (_, cause) in zip(outcome.out.splitlines(), wrong, strict=True):
        assert cause in line


def test_the_array_that_packs_best_is_within_the_budget():
    text = Packed.of(np.zeros(2 * 10**8, np.uint8)).model_dump_json()
    assert Packed.model_validate_json(text, context=Budget(len(text))).shape == [2 * 10**8]


@pytest.mark.parametrize(
    "settings",
    [
        {"linear_tree": True},
        {"objective": "multiclassova"},
        {"boosting_type": "rf", "subsample": 0.7, "subsample_freq": 1},
        {"min_child_samples": 1000},
        {"min_child_samples": 70, "linear_tree": True},
        {"min_data_per_group": 5, "cat_smooth": 0},
    ],
    ids=str,
)
def test_every_kind_of_lightgbm_model_passes_the_check_unchanged(settings):
    rows = np.column_stack([np.arange(150) % 6, np.where(X > 1.5, np.nan, X)])
    y = np.where(rows[:, 0] % 2, 0, 1 + (X[:, 0] > 0))
    peer = LGBMClassifier(n_estimators=4, verbose=-1, **settings)
    peer.fit(rows, y, categorical_feature=[0])
    found = Forest.of(peer.booster_).predict_proba(rows)
    np.testing.assert_array_equal(found, peer.predict_proba(rows))
