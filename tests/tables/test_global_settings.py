"""What a caller has set for the whole process changes no result."""

import csv
import inspect
import warnings
from contextlib import ExitStack

import matplotlib
import numpy as np
import pandas as pd
import pytest
import sklearn
from sklearn.compose import make_column_transformer
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import dcast
from dcast.core.caller import isolated
from support import ROOT

X = np.random.default_rng(0).normal(size=(120, 3))
TRUTH = (X[:, 0] > 0).astype(int)
Y = np.where(np.arange(120) < 70, TRUTH, np.nan)
TABLE = pd.DataFrame(X, columns=list("abc")).assign(kind=list("uvw") * 40, y=Y)
PIPELINE = make_pipeline(StandardScaler(), LogisticRegression())


def page(found, path):
    found.save(path)
    return [str(found), path.read_text()]


def on_arrays(model):
    """Far rows have probabilities that round to 0."""
    return lambda _: model.fit(X, Y).predict_proba(X * 1000).ravel()


WORK = {
    "fit": lambda _: dcast.fit(TABLE, "y", keep="a", model="lr").predict_proba(TABLE).ravel(),
    "diagnose": lambda path: page(dcast.diagnose(TABLE, "y"), path),
    "logistic": lambda _: (
        dcast.LogisticClassifier().fit(X, np.digitize(X[:, 0], [0, 1])).predict_proba(X * 1000)[0]
    ),
    "cutoff": lambda _: dcast.CutoffBias(random_state=0).select(X, TRUTH),
    "tilt": lambda _: dcast.TiltBias(random_state=0).select(X, TRUTH),
    "suba": on_arrays(dcast.SUBAClassifier()),
    "weights for a search": on_arrays(dcast.KDEClassifier(GridSearchCV(PIPELINE, {}, cv=2))),
}


@pytest.mark.parametrize(
    ("name", "frames"), [*((name, "polars") for name in WORK), ("fit", "pandas")]
)
def test_results_are_those_of_the_default_settings(name, frames, tmp_path):
    expected = WORK[name](tmp_path / "page.html")
    with ExitStack() as settings:
        for setting in (
            sklearn.config_context(
                transform_output=frames, enable_metadata_routing=True, working_memory=1
            ),
            np.errstate(all="raise"),
            warnings.catch_warnings(action="error"),
            pd.option_context("display.max_colwidth", 4, "mode.string_storage", "python"),
            matplotlib.rc_context({"text.usetex": True}),
        ):
            settings.enter_context(setting)
        assert list(WORK[name](tmp_path / "page.html")) == pytest.approx(list(expected))
        assert np.geterr()["under"] == "raise"


def test_a_pipeline_may_rely_on_frames_between_its_steps():
    by_name = make_column_transformer(("passthrough", ["x0"]))
    own = make_pipeline(StandardScaler(), by_name, LogisticRegression())
    with sklearn.config_context(transform_output="pandas"):
        predicted = dcast.fit(TABLE, "y", keep="a", model=own).predict(TABLE)
    assert np.mean(predicted == TRUTH) > 0.9


def test_a_long_cell_is_read_and_the_csv_limit_stays(tmp_path):
    limit = csv.field_size_limit()
    (tmp_path / "t.csv").write_text(f"a,b\n1,{'x' * 200_000}\n2,y\n")
    assert len(dcast.read_table(tmp_path / "t.csv").b[0]) == 200_000
    assert csv.field_size_limit() == limit


def test_warnings_point_at_the_callers_line():
    model = dcast.fit(TABLE, "y", keep="a", model="lr", method="plain")
    for call in (
        lambda: model.predict(TABLE.assign(kind="new")),
        lambda: dcast.RandomSelection(1000).select(X, TRUTH),
        lambda: dcast.RBAClassifier(max_iter=1).fit(X, Y),
    ):
        with pytest.warns(UserWarning, match="new|fewer|converge") as caught:
            call()
        place = caught[0].filename, caught[0].lineno
        assert place == (__file__, call.__code__.co_firstlineno)
    counting = [f.name for f in (ROOT / "dcast").rglob("*.py") if b"stacklevel" in f.read_bytes()]
    assert counting == ["caller.py"], "Use its `warn`."


def test_every_public_function_is_isolated():
    methods = [
        "fit",
        "predict_proba",
        "decision_function",
        "embed",
        "select",
        "save",
        "to_dict",
        "_repr_html_",
    ]
    exported = [getattr(dcast, name) for name in dcast.__all__]
    functions = [
        *exported,
        *(inspect.getattr_static(cls, name, None) for cls in exported for name in methods),
    ]
    codes = {f.__qualname__: f.__code__ for f in functions if inspect.isfunction(f)}
    assert not [name for name, code in codes.items() if code is not isolated(len).__code__]
