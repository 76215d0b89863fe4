"""A column that restates the label is warned of, and an honest one is not."""

import numpy as np
import pandas as pd
import pytest
from sklearn.datasets import load_breast_cancer, load_iris, load_wine

import dcast
from dcast.schema.partly_labeled import read_partly_labeled
from dcast.schema.restating import restating_columns

pytestmark = pytest.mark.quick

N, SIMPLE = 400, {"model": "lr", "method": "plain"}
RNG = np.random.default_rng(0)
X, LUCK, AMOUNT = RNG.random((3, N))
BAD, KIND = LUCK < X, RNG.integers(0, 4, N)
RARE, SLIP = LUCK < 0.05, np.arange(N) % 33 == 0
STATUS = np.where(BAD, "charged off", RNG.choice(["paid", "current"], N))
RESTATING = {
    "status": (BAD, STATUS),
    "recoded": (KIND, np.array([30, 10, 40, 20])[KIND]),
    "days overdue": (BAD, 90 * (BAD + AMOUNT)),
    "nearly": (BAD, BAD ^ SLIP),
    "nearly, by a threshold": (BAD, (BAD ^ SLIP) + AMOUNT),
    "recovered": (BAD, np.where(BAD, AMOUNT, np.nan)),
    "refund": (KIND, (KIND == 2) * (AMOUNT - 0.5)),
    "one class": (KIND, np.where(KIND == 1, "closed", RNG.choice(["new", "old"], N))),
    "one class, by a threshold": (KIND, (KIND == 1) + AMOUNT),
    "rare": (RARE, RARE),
    "remark": (
        BAD,
        [
            f"case {n} was {['sued', 'lost'][n % 2] if b else 'seen'} today"
            for n, b in enumerate(BAD)
        ],
    ),
}


def found_in(table, target="y", **given):
    data = read_partly_labeled(table, target, **given)
    return restating_columns(data.encoding, data, ())


@pytest.mark.parametrize("name", RESTATING)
def test_each_way_of_restating_is_found(name):
    y, cells = RESTATING[name]
    assert found_in(pd.DataFrame({"x": X, name: cells, "y": y})) == [name]


@pytest.mark.parametrize("load", [load_breast_cancer, load_iris, load_wine])
def test_easy_classes_are_no_leak(load):
    assert found_in(load(as_frame=True).frame, "target") == []


def test_chance_is_no_leak():
    wide = pd.DataFrame(RNG.integers(0, 2, (12, 200))).assign(y=[0, 1] * 6, copy=[0, 1] * 6)
    assert found_in(wide) == []
    pairs = pd.DataFrame({"shop": [f"s{n // 2}" for n in range(160)], "y": BAD[:160]})
    assert found_in(pairs) == []
    who = np.arange(N) // 10
    visits = pd.DataFrame({"who": who, "town": [f"t{n}" for n in who], "y": BAD[who]})
    assert found_in(visits, subject="who") == []


def test_the_warning_reaches_every_interface_and_keep_ends_it(cli, tmp_path, recwarn):
    table = pd.DataFrame({"x": X, "status": STATUS, "y": pd.Series(BAD[:100])}, range(N))
    dcast.fit(table, "y", keep="status", **SIMPLE)
    assert not recwarn.list
    with pytest.warns(UserWarning, match="'status' alone"):
        model = dcast.fit(table, "y", **SIMPLE)
    assert "status" in model.features
    assert "'status' seems to restate the label" in model.notes[0]
    table.to_csv(path := tmp_path / "loans.csv", index=False)
    for command in ("estimate",), ("fit", "--model", "lr", "--out", tmp_path / "model.json"):
        err = cli(*command, path, "--target", "y").succeeded().err
        assert "Warning: The column 'status' alone" in err
        assert "leave it out with --drop" in err
