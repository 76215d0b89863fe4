"""`dcast export`, with MLflow as the reader of its folder and `dcast predict` as the oracle."""

import getpass
import io
import json
import os
import re
import sys
import zipfile
from pathlib import Path

import mlflow
import numpy as np
import pandas as pd
import pytest
import yaml
from mlflow.exceptions import MlflowException
from mlflow.pyfunc import scoring_server
from packaging.requirements import Requirement

import dcast
from dcast_platform.deployment import mlflow_files
from dcast_platform.workflows.export import export
from dcast_platform.workflows.watcher import Watcher
from deploying import ODD_NAME, applicants
from support import ROOT

OLD = ROOT / "tests/fixtures/models-format-1"


def exported(table, target, folder, **arguments):
    model = dcast.fit(table, target, model="lr", method="plain", **arguments)
    model.save(folder / "model.json")
    export(folder / "model.json", folder / "exported", Watcher())
    return mlflow.pyfunc.load_model(folder / "exported", suppress_warnings=True)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("export")


@pytest.fixture(scope="module")
def loaded(folder):
    return exported(applicants(), "defaulted", folder, costs={"yes": 5})


@pytest.fixture
def ask(loaded, folder, monkeypatch):
    """The scoring server's handler, with the model loaded as in the server's process."""
    monkeypatch.setitem(sys.modules, "mlflow.pyfunc.scoring_server.app", scoring_server)
    monkeypatch.setattr(scoring_server, "parse_csv_input", scoring_server.parse_csv_input)
    model = mlflow.pyfunc.load_model(folder / "exported", suppress_warnings=True)

    def ask(body):
        kind = "text/csv" if isinstance(body, str) else "application/json"
        text = body if isinstance(body, str) else json.dumps(body)
        answer = scoring_server.invocations(text, kind, model, model.metadata.get_input_schema())
        return pd.DataFrame(json.loads(answer.response)["predictions"])

    return ask


@pytest.fixture
def assert_as_predicted(cli, folder, tmp_path):
    def check(found, rows, model=folder / "model.json"):
        rows.to_csv(tmp_path / "rows.csv", index=False)
        out = cli("predict", model, tmp_path / "rows.csv").succeeded().out
        expected = pd.read_csv(io.StringIO(out)).iloc[:, rows.shape[1] :]
        pd.testing.assert_frame_equal(found.reset_index(drop=True), expected, rtol=0, atol=1e-8)

    return check


def as_requests(rows):
    layouts = {
        orient: json.loads(rows.to_json(orient=orient, date_format="iso"))
        for orient in ("split", "records")
    }
    return [*({f"dataframe_{k}": v} for k, v in layouts.items()), rows.to_csv(index=False)]


def test_it_takes_the_frame_that_it_was_fitted_on_and_decides_by_cost(loaded, assert_as_predicted):
    rows = applicants()[::-1]
    found = loaded.predict(rows)
    assert_as_predicted(found, rows)
    assert found.index.equals(rows.index)
    assert found.prediction.eq("yes").equals(found.p_yes > 1 / 6)
    assert found.p_yes.between(1 / 6, 1 / 2).any()
    assert loaded.predict(rows[:0]).shape == (0, 3)
    assert set(loaded.metadata.get_input_schema().input_names()) == set(rows) - {"defaulted"}
    assert repr(loaded.metadata.get_output_schema()) == (
        "['prediction': string (required), 'p_no': double (required), 'p_yes': double (required)]"
    )


def test_a_quantity_is_served_with_its_bounds(tmp_path):
    rows = pd.DataFrame({"area": np.random.default_rng(0).uniform(30, 200, 80).round(1)})
    price = 1500 * rows.area + np.random.default_rng(1).normal(0, 30_000, 80)
    (model := dcast.fit(rows.assign(price=price[:60]), "price")).save(tmp_path / "model.json")
    export(tmp_path / "model.json", tmp_path / "exported", Watcher())
    served = mlflow.pyfunc.load_model(tmp_path / "exported", suppress_warnings=True)
    expected = np.column_stack([model.predict(rows), model.predict_interval(rows)])
    np.testing.assert_allclose(served.predict(rows), expected)
    assert repr(served.metadata.get_output_schema()) == (
        "['prediction': double (required), 'prediction_low': double (required), "
        "'prediction_high': double (required)]"
    )


CHANGES = {
    "none": lambda rows: rows,
    "one row": lambda rows: rows[:1],
    "nulls": lambda rows: rows.astype(object).mask(np.eye(*rows.shape, dtype=bool)),
    "only nulls": lambda rows: rows.assign(**dict.fromkeys(rows)).assign(note="x"),
    "other number types": lambda rows: rows.assign(debt=1, age=rows.age + 0.5, owner=1),
    "numbers for codes": lambda rows: rows.assign(branch=[7, 731, None, 12] * 3),
    "dates as text": lambda rows: rows.assign(opened="3 March 2021"),
    "new category": lambda rows: rows.assign(cover="partial"),
    "other columns and order": lambda rows: rows.assign(extra=1).iloc[:, ::-1],
}


@pytest.mark.parametrize("change", CHANGES)
def test_every_kind_of_request_gets_the_answer_of_predict(change, ask, loaded, assert_as_predicted):
    rows = CHANGES[change](applicants()[:12])
    for found in loaded.predict(rows), *map(ask, as_requests(rows)):
        assert_as_predicted(found, rows)


def test_a_csv_header_may_differ_in_case_and_spaces(ask, assert_as_predicted):
    rows = applicants()[:3].rename(columns={"debt": " Debt"})
    assert_as_predicted(ask("\ufeff" + rows.to_csv(index=False)), rows)


def test_bad_requests_get_a_400_that_names_the_column(ask):
    rows = applicants()[:5]
    cases = [(body, "'age'") for body in as_requests(rows.drop(columns="age"))]
    cases += [(body, "'age' should hold numbers") for body in as_requests(rows.assign(age="old"))]
    cases += [("", "cannot be read as CSV"), ("a,b\n1,2,3\n", "line 2")]
    for body, cause in cases:
        with pytest.raises(MlflowException, match=cause) as refusal:
            ask(body)
        assert refusal.value.get_http_status_code() == 400
        assert "Traceback" not in refusal.value.serialize_as_json()


def test_mlflow_is_left_as_it_is_outside_its_server(loaded):
    assert scoring_server.parse_csv_input.__module__ == scoring_server.__name__


@pytest.mark.parametrize(
    ("labels", "kind"), [((2, 10), "long"), ((False, True), "boolean"), ((0.5, 1.5), "double")]
)
def test_labels_keep_their_type_and_columns_may_be_numbered(
    labels, kind, tmp_path, assert_as_predicted
):
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(60, 3)).round(2))
    table["y"] = np.take(labels, table[0] + table[1] > 0)
    model = exported(table, "y", tmp_path)
    for rows in table, table.rename(columns=str):
        assert_as_predicted(model.predict(rows), rows, tmp_path / "model.json")
    assert model.metadata.get_output_schema().input_types()[0].name == kind
    with pytest.raises(MlflowException, match="no column '1'"):
        model.predict(table.drop(columns=1))


def test_the_example_is_a_request_and_no_row_of_the_table(loaded, folder, ask, caplog):
    request = json.loads((folder / "exported/serving_input_example.json").read_text())
    assert ask(request).p_yes[0] == pytest.approx(loaded.predict(loaded.input_example).p_yes[0])
    assert not re.search("unit|range|no date", caplog.text)
    (row,) = loaded.input_example.to_dict("records")
    table = applicants()
    assert not ((table.debt == row["debt"]) & (table[ODD_NAME] == row[ODD_NAME])).any()
    assert (row["used"], row["power"]) == ("50%", "100 bhp")
    assert row["cover"] is row["branch"] is None


def test_the_folder_installs_its_own_wheel_and_tells_nothing_of_this_machine(loaded, folder):
    files = {path.name: path.read_bytes() for path in (folder / "exported").iterdir()}
    (wheel,) = (name for name in files if name.endswith(".whl"))
    lines = files["requirements.txt"].decode().splitlines()
    assert lines[:2] == ["--find-links .", f"dcast-lite=={wheel.split('-')[1]}"]
    assert "+" in lines[1]
    assert f"numpy=={np.__version__}" in lines
    assert yaml.safe_load(files["conda.yaml"])["dependencies"][-1] == {"pip": lines}
    assert yaml.safe_load(files["python_env.yaml"])["dependencies"] == ["-r requirements.txt"]
    archive = zipfile.ZipFile(io.BytesIO(files.pop(wheel)))
    assert not re.search(f"://|\\b{getpass.getuser()}\\b", b"".join(files.values()).decode())
    everything = b"".join([*files.values(), *map(archive.read, archive.namelist())])
    for path in ROOT / "dcast", folder, Path(sys.prefix) / "lib":
        assert os.fsencode(path) not in everything


def test_the_server_is_the_tested_mlflow():
    pinned = re.search(r"^mlflow==(\S+)", (ROOT / "requirements.txt").read_text(), re.MULTILINE)
    assert pinned[1] in Requirement(mlflow_files.SERVER).specifier


def test_an_old_format_is_exported_with_a_warning(cli, loaded, folder, tmp_path):
    assert "single rows" in cli("export", OLD / "rf.json", "--mlflow", tmp_path).succeeded().err
    model = mlflow.pyfunc.load_model(tmp_path, suppress_warnings=True)
    found = model.predict(pd.read_csv(OLD / "rows.csv")).filter(regex="^p_")
    np.testing.assert_allclose(found, pd.read_csv(OLD / "rf.csv")[found.columns], atol=1e-6)
    new = cli("export", folder / "model.json", "--mlflow", tmp_path / "new").succeeded()
    assert "Warning" not in new.err


def test_nothing_is_overwritten_or_left_half_written(cli, tmp_path, monkeypatch):
    (mine := tmp_path / "mine.txt").write_text("mine")
    cli("export", OLD / "lr.json", "--mlflow", tmp_path).refused("--mlflow", "is not empty")
    cli("export", OLD / "lr.json", "--mlflow", mine).refused("--mlflow", "is not a folder")
    cli("export", mine, "--mlflow", tmp_path / "a").refused("is not a model")
    files = {"model.json": b"", "no/such/folder": b""}
    monkeypatch.setattr("dcast_platform.workflows.export.mlflow_files", lambda *_: files)
    cli("export", OLD / "lr.json", "--mlflow", tmp_path / "a/b").refused("no/such/folder")
    assert list(tmp_path.iterdir()) == [mine]
    assert mine.read_text() == "mine"
