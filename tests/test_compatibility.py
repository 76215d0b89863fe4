"""What each release offered and wrote keeps working. The fixtures must never be rewritten."""

import gzip
import io
import json
import shutil
from dataclasses import astuple

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LogisticRegression

import dcast
import dcast_platform
import interface
import released
from support import ROOT

pytestmark = pytest.mark.filterwarnings(
    "ignore:.*(predicted for|Earlier cells|earlier cells|another model)"
)

MODELS = ROOT / "tests/fixtures/models-format-1"
SECOND = ROOT / "tests/fixtures/release-07a3431"
INTERFACES = [ROOT / "tests/fixtures/interface-0.1.0.json", SECOND / "interface.json"]
each_interface = pytest.mark.parametrize("path", INTERFACES, ids=["5d1deb0", "07a3431"])


def recorded(name):
    return json.loads((SECOND / f"{name}.json").read_text())


def unpacked(name, folder):
    path = folder / f"{name}.json"
    path.write_bytes(gzip.decompress((SECOND / f"{name}.json.gz").read_bytes()))
    return path


@each_interface
def test_every_name_and_argument_is_still_there(path):
    current = interface.functions()
    for name, arguments in json.loads(path.read_text()).items():
        if name.startswith("dcast "):
            continue
        now = {argument[0]: (place, *argument[1:]) for place, argument in enumerate(current[name])}
        for place, (argument, kind, default) in enumerate(arguments):
            new_place, new_kind, new_default = now.pop(argument)
            anywhere = kind == "KEYWORD_ONLY" or kind == new_kind == "VAR_KEYWORD"
            assert anywhere or (new_place, new_kind) == (place, kind), name
            assert default in (None, new_default), (name, argument)
        assert all(default or kind.startswith("VAR") for _, kind, default in now.values()), name


@each_interface
def test_every_command_and_flag_is_still_there(path):
    current = interface.commands()
    entries = json.loads(path.read_text()).items()
    commands = {name[6:]: flags for name, flags in entries if name.startswith("dcast ")}
    assert len(commands) >= 11
    for name, flags in commands.items():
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


def test_an_audit_of_a_model_of_format_1_still_names_it():
    """The ending is what commit 07a3431 gave this model."""
    pool = pd.read_csv(MODELS / "rows.csv").drop(columns="outcome")
    audit = dcast.suggest(dcast.load(MODELS / "lr.json"), pool, 5, purpose="audit")
    assert audit.dcast_audit.iloc[0].endswith("-for-40617c27")


@pytest.mark.parametrize(("name", "expected"), recorded("predictions").items())
def test_a_model_of_format_2_loads_and_saves_whole(tmp_path, name, expected):
    model, rows = dcast.load(unpacked(name, tmp_path)), pd.read_csv(SECOND / "table.csv")[::20]
    model.save(tmp_path / "again.json")
    for each in model, dcast.load(tmp_path / "again.json"):
        assert each.classes_.tolist() == expected["classes"]
        np.testing.assert_allclose(each.predict_proba(rows), expected["probabilities"], atol=1e-6)
        assert astuple(each.expected_accuracy) == tuple(expected["expected_accuracy"].values())
        assert "Fitted {1} with the method {2}.".format(*name.split("-", 2)) in str(each)


def test_a_model_of_format_3_predicts_what_it_did(tmp_path):
    folder, path = ROOT / "tests/fixtures/models-format-3", tmp_path / "model.json"
    path.write_bytes(gzip.decompress((folder / "default.json.gz").read_bytes()))
    model, rows = dcast.load(path), pd.read_csv(SECOND / "table.csv")[::20].assign(city="Oslo")
    assert model.subject == "who"
    np.testing.assert_allclose(
        model.predict_proba(rows), pd.read_csv(folder / "default.csv"), atol=1e-6
    )


def test_a_model_of_format_4_keeps_its_costs_and_its_calibration():
    folder = ROOT / "tests/fixtures/models-format-4"
    model, rows = dcast.load(folder / "lr.json"), pd.read_csv(SECOND / "table.csv")[::8]
    expected = pd.read_csv(folder / "lr.csv")
    assert model.predict(rows).tolist() == expected.pop("prediction").tolist()
    np.testing.assert_allclose(model.predict_proba(rows), expected, atol=1e-6)


def test_a_model_of_format_5_keeps_its_schema_and_its_reasons(cli):
    folder = ROOT / "tests/fixtures/models-format-5"
    out = cli("predict", folder / "lr.json", folder / "rows.csv", "--reasons", 2).succeeded().out
    found, expected = pd.read_csv(io.StringIO(out)), pd.read_csv(folder / "lr.csv")
    pd.testing.assert_frame_equal(found, expected, atol=1e-6)


@pytest.mark.parametrize("name", ["default", "audited"])
def test_a_model_of_format_6_keeps_its_predictions_and_their_intervals(name, cli, tmp_path):
    folder, path = ROOT / "tests/fixtures/models-format-6", tmp_path / "model.json"
    path.write_bytes(gzip.decompress((folder / f"{name}.json.gz").read_bytes()))
    found = pd.read_csv(io.StringIO(cli("predict", path, folder / "rows.csv").succeeded().out))
    pd.testing.assert_frame_equal(found, pd.read_csv(folder / f"{name}.csv"), rtol=1e-5)
    assert "'price' is taken as a quantity in €" in str(dcast.load(path))


def test_a_model_of_format_2_remembers_its_rows(tmp_path):
    model, table = dcast.load(unpacked("cut-with-labels", tmp_path)), SECOND / "table.csv"
    given, n_pool = pd.read_csv(SECOND / "labels.csv"), pd.read_csv(table).cut.isna().sum()
    rest = dcast.suggest(model, table, n_pool - len(given), purpose="audit")
    assert not rest.dcast_row.isin(given.dcast_row).any()
    with pytest.warns(UserWarning, match="trained on.*about 20"):
        dcast.evaluate(model, given.drop(columns=["dcast_row", "dcast_reason"]))


def test_an_audit_file_gives_the_numbers_that_it_gave(tmp_path, cli):
    model = unpacked("cut-ensemble-auto", tmp_path)
    out = cli("evaluate", model, SECOND / "audit.csv", "--by", "city", "--json").succeeded().out
    found, expected = json.loads(out), recorded("evaluation")
    assert interface.json_keys(expected) <= interface.json_keys(found)
    assert (found["sample"], found["pool_size"]) == ("audit", expected["pool_size"])
    assert found["warnings"] == expected["warnings"] == []
    for name in "accuracy", "balanced_accuracy", "auc", "overconfidence", "log_loss":
        assert found[name] == pytest.approx(expected[name], abs=1e-6)
    for name in "by_class", "by_group", "calibration", "gaps":
        now, then = (pd.DataFrame(each[name]) for each in (found, expected))
        now = now.iloc[: len(then), : then.shape[1]]  # Later metrics come after these.
        if name in ("by_group", "gaps"):
            # Bern's recall of "repaid" rests on one light row, and its interval was too narrow.
            lows, highs = ([c for c in then if c.endswith(end)] for end in ("low", "high"))
            widening = pd.concat([then[lows] - now[lows], now[highs] - then[highs]], axis=1)
            assert widening.min(axis=None) > -1e-6
            assert (widening > 1e-6).sum(axis=None) <= 3
            now, then = (frame.drop(columns=lows + highs) for frame in (now, then))
        pd.testing.assert_frame_equal(now, then, atol=1e-6)


def test_a_diagnosis_has_the_keys_that_it_had(cli):
    flags = "--target", "cut", "--drop", "truth,crowded,rare,three", "--json"
    found = json.loads(cli("diagnose", SECOND / "table.csv", *flags).succeeded().out)
    assert interface.json_keys(recorded("diagnosis")) <= interface.json_keys(found)
    assert found["rules"] == recorded("diagnosis")["rules"]


def test_every_attribute_is_still_there():
    table, audit = (pd.read_csv(SECOND / f"{name}.csv") for name in ("table", "audit"))
    current = released.objects(table, audit, SECOND / "results")
    # scikit-learn's own settings, such as `penalty`, come and go with its versions.
    theirs = {"penalty", "n_jobs"} - LogisticRegression().get_params().keys()
    for name, attributes in recorded("attributes").items():
        lost = set(attributes) - set(interface.attributes(current[name]))
        assert lost <= (theirs if name == "LogisticClassifier" else set()), name


def test_a_results_folder_opens_whole_and_its_study_has_nothing_left_to_compute(tmp_path, capsys):
    results = shutil.copytree(SECOND / "results", tmp_path / "results")
    opened = dcast_platform.run_study(released.study(), results)
    assert "20 cells, 0 to compute" in capsys.readouterr().err
    assert (opened.cells.status == "ok").sum() == 20
    for name in "medians", "effects", "overall":
        expected = pd.read_parquet(SECOND / "results" / "summary" / f"{name}.parquet")
        found = pd.read_parquet(results / "summary" / f"{name}.parquet")
        pd.testing.assert_frame_equal(found[expected.columns], expected)
