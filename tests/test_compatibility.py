"""What dcast 0.1.0 offered and wrote keeps working. The fixtures must never be rewritten."""

import json

import numpy as np
import pandas as pd
import pytest

import dcast
import interface
from support import ROOT

pytestmark = pytest.mark.quick

RELEASED = json.loads((ROOT / "tests/fixtures/interface-0.1.0.json").read_text())
MODELS = ROOT / "tests/fixtures/models-format-1"


def test_every_name_and_argument_is_still_there():
    current = interface.functions()
    for name, arguments in RELEASED.items():
        if name.startswith("dcast "):
            continue
        now = {argument[0]: (place, *argument[1:]) for place, argument in enumerate(current[name])}
        for place, (argument, kind, default) in enumerate(arguments):
            new_place, new_kind, new_default = now.pop(argument)
            assert kind == "KEYWORD_ONLY" or (new_place, new_kind) == (place, kind), name
            assert default in (None, new_default), (name, argument)
        assert all(default or kind.startswith("VAR") for _, kind, default in now.values()), name


def test_every_command_and_flag_is_still_there():
    current = interface.commands()
    released = {name[6:]: flags for name, flags in RELEASED.items() if name.startswith("dcast ")}
    assert len(released) == 11
    for name, flags in released.items():
        assert flags.keys() <= current[name].keys(), name
        assert all(flags.get(flag) for flag, required in current[name].items() if required), name


@pytest.mark.parametrize("name", ["lr", "rf", "nn"])
def test_a_model_of_format_1_loads_and_saves_whole(tmp_path, name):
    model, expected = dcast.load(MODELS / f"{name}.json"), pd.read_csv(MODELS / f"{name}.csv")
    model.save(tmp_path / "again.json")
    for each in model, dcast.load(tmp_path / "again.json"):
        assert each.predict(MODELS / "rows.csv").tolist() == expected.prediction.tolist()
        found = each.predict_proba(MODELS / "rows.csv")
        np.testing.assert_allclose(found, expected.filter(like="p_"), atol=1e-7)
        assert f"Fitted {name}" in str(each)


@pytest.mark.parametrize("name", ["lr", "rf", "nn"])
def test_a_model_of_format_1_suggests_and_is_evaluated(name):
    model, rows = dcast.load(MODELS / f"{name}.json"), pd.read_csv(MODELS / "rows.csv")
    pool = rows.drop(columns="outcome")
    assert dcast.suggest(model, pool, 3).index.nunique() == 3
    audit = dcast.suggest(model, pool, len(pool), purpose="audit")
    found = dcast.evaluate(model, audit.assign(outcome=rows.outcome))
    predicted = pd.read_csv(MODELS / f"{name}.csv").prediction
    assert found.accuracy.value == pytest.approx((predicted == rows.outcome).mean())
    assert "cannot tell whether it was trained" in found.notes[-1]
