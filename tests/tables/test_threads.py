"""Calls in threads. Each is made to overlap with the others, and nothing depends on timing."""

import csv
import io
import os
import random
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import matplotlib
import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from sklearn.linear_model import LogisticRegression
from threadpoolctl import threadpool_info, threadpool_limits

import dcast

X = np.random.default_rng(0).normal(size=(120, 2))
Y = np.where(np.arange(120) < 60, X[:, 0] > 0, np.nan)
TABLE = pd.DataFrame(X, columns=["a", "b"]).assign(y=Y)
PATIENCE = 60


class Hooked(LogisticRegression):
    """Calls `hook` in its first fit."""

    def __init__(self, hook=None):
        super().__init__()
        self.hook = hook

    def fit(self, X, y):
        if len(X) == 60:
            self.hook()
        return super().fit(X, y)


def fit_with(hook):
    return dcast.fit(TABLE, "y", keep="a", model=Hooked(hook), method="plain")


def limits():
    return {pool["filepath"]: pool["num_threads"] for pool in threadpool_info()}


def process_state():
    return (
        type(warnings),
        {name: value for name, value in vars(warnings).items() if name != "__warningregistry__"},
        list(warnings.filters),
        repr(np.random.get_state()),  # noqa: NPY002
        random.getstate(),
        dict(os.environ),
        csv.field_size_limit(),
        dict(dict.items(matplotlib.rcParams)),
        sys.stdout,
    )


def test_fits_that_end_in_the_order_they_began_restore_everything():
    """Each that restored what it found would leave the second with the first one's settings."""
    first_in, second_in, first_out = (threading.Event() for _ in range(3))
    seen = []

    def first():
        with warnings.catch_warnings(action="ignore"):
            first_in.set()
            assert second_in.wait(PATIENCE)
        warnings.warn("of the first", stacklevel=1)

    def second():
        with warnings.catch_warnings(record=True):
            second_in.set()
            assert first_out.wait(PATIENCE)
        seen.extend(limits().values())
        warnings.warn("of the second", stacklevel=1)

    fit_with(lambda: None)
    said = []
    with warnings.catch_warnings(action="always"), ThreadPoolExecutor(2) as pool:
        warnings.showwarning = lambda text, *_: said.append((str(text), threading.get_ident()))
        # A thread that has ended does not keep the limits to itself, as one in a block would.
        with ThreadPoolExecutor(1) as setter:
            raised = setter.submit(threadpool_limits, 2, "blas").result()
        before = process_state(), limits()
        one = pool.submit(lambda: (fit_with(first), first_out.set(), threading.get_ident())[2])
        assert first_in.wait(PATIENCE)
        two = pool.submit(lambda: (fit_with(second), threading.get_ident())[1])
        expected = [("of the first", one.result()), ("of the second", two.result())]
        after = process_state(), limits()
        with raised:
            assert after == before
    assert said == expected
    assert set(seen) == {1}


def test_another_thread_keeps_its_warnings_and_its_new_filters_during_a_fit():
    meeting = threading.Barrier(2, timeout=PATIENCE)

    def ignoring():
        with warnings.catch_warnings(action="ignore"):
            meeting.wait()
            meeting.wait()

    with warnings.catch_warnings(record=True, action="always") as caught:
        with ThreadPoolExecutor(1) as pool:
            fitting = pool.submit(fit_with, ignoring)
            meeting.wait()
            warnings.warn("mine", stacklevel=1)
            shown = [str(each.message) for each in caught]
            warnings.simplefilter("error", BytesWarning)
            meeting.wait()
            fitting.result()
        assert warnings.filters[0] == ("error", None, BytesWarning, None, 0)
    assert shown == [str(each.message) for each in caught] == ["mine"]


def test_the_threads_of_an_estimator_warn_through_its_fit_and_change_no_filter():
    def job():
        warnings.warn("of a job", stacklevel=1)
        warnings.resetwarnings()

    with warnings.catch_warnings(record=True, action="always") as caught:
        before = list(warnings.filters)
        fit_with(lambda: Parallel(2, prefer="threads")(delayed(job)() for _ in range(3)))
        assert warnings.filters == before
    assert [(str(each.message), each.filename) for each in caught] == [("of a job", __file__)]


def test_results_in_threads_are_those_of_one_after_the_other(tmp_path):
    TABLE.to_csv(path := tmp_path / "table.csv", index=False)

    def work(seed):
        model = dcast.fit(path, "y", keep="a", model="lr", method="plain", seed=seed)
        original = dcast.LibTLDAClassifier("rba", max_iter=3, random_state=seed).fit(X, Y)
        rows = dcast.suggest(model, path, 5, seed=seed).index.tolist()
        dcast.evaluate(model, TABLE.assign(y=X[:, 0] > 0)[60:]).save(tmp_path / f"{seed}.html")
        page = (tmp_path / f"{seed}.html").read_text()
        return model.predict_proba(path).tolist(), original.estimator_.theta.tolist(), rows, page

    expected = list(map(work, range(2)))
    before = process_state()
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(work, range(2))) == expected
    assert process_state() == before


def test_libtlda_leaves_other_threads_their_output_and_their_random_numbers(monkeypatch):
    from libtlda.rba import RobustBiasAwareClassifier as Original

    def other():
        print("theirs")
        return np.random.random()  # noqa: NPY002

    def fit(*arguments):
        print("libTLDA's")
        with ThreadPoolExecutor(1) as pool:
            drawn.append(pool.submit(other).result())

    drawn = []
    monkeypatch.setattr(Original, "fit", fit)
    monkeypatch.setattr(sys, "stdout", io.StringIO())
    np.random.seed(7)  # noqa: NPY002
    dcast.LibTLDAClassifier("rba", random_state=0).fit(X, Y)
    assert [*drawn, other()] == np.random.RandomState(7).random(2).tolist()
    assert sys.stdout.getvalue() == "theirs\n" * 2
