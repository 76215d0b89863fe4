"""What a model file holds, and what it must not."""

import gzip
import json
import re

import numpy as np
import pandas as pd
import pytest

import dcast
from dcast.core.row_keys import row_keys
from dcast.persistence.file import FORMAT_VERSION
from dcast.persistence.records import Packed, Record, digest
from support import ROOT

pytestmark = pytest.mark.filterwarnings("ignore:.*predicted for")


@pytest.fixture(scope="module")
def staff():
    rng = np.random.default_rng(0)
    salary = rng.normal(60_000, 15_000, 60).round(2)
    role = ["chief executive", "harpist", "harpist", *rng.choice(["clerk", "driver"], 57)]
    left = pd.Series(salary + rng.normal(0, 8000, 60) < 60_000)
    return pd.DataFrame({"salary": salary, "role": role}).assign(left=left[:45])


def content_of(model, folder):
    model.save(folder / "model.json")
    return json.loads((folder / "model.json").read_text())["content"]


def numbers_in(value):
    """Every number in a JSON value: plain, packed, or written in a text."""
    if isinstance(value, dict) and value.get("kind") == "array":
        return Packed(**value).array().ravel().tolist()
    if isinstance(value, dict | list):
        inner = value.values() if isinstance(value, dict) else value
        return [number for each in inner for number in numbers_in(each)]
    return [float(text) for text in re.findall(r"-?\d+\.\d+(?:e-?\d+)?", str(value))]


def salaries_in(content, salaries):
    """Those that stand in it as they are, or on any scale that the file defines."""
    place = content["columns"].index(len(content["encoding"]["features"][0]["levels"]))
    scaled = (salaries - content["means"][place]) / content["deviations"][place]
    forms = [salaries, scaled]
    if scales := re.search(r'"before": (\{.*?\}), "after": (\{.*?\})', json.dumps(content)):
        before, after = (Packed(**json.loads(text)).array()[:, place] for text in scales.groups())
        forms.append((np.arcsinh((scaled - before[0]) / before[1] / 1.5) - after[0]) / after[1])
    numbers = np.unique(numbers_in(content))
    return np.isclose(np.array(forms)[..., None], numbers, rtol=1e-9, atol=0).any(axis=(0, 2)).sum()


@pytest.mark.parametrize("model", ["ensemble", "gb", "lr"])
def test_no_salary_and_no_rare_category_stands_in_it(staff, tmp_path, model):
    fitted = dcast.fit(staff, "left", model=model)
    content = content_of(fitted, tmp_path)
    assert salaries_in(content, staff.salary.to_numpy()) == 0
    assert "clerk" in json.dumps(content)
    assert not re.search("chief|harpist", json.dumps(content))


def test_nor_does_a_value_that_one_subject_has_in_every_row(staff, tmp_path):
    visits = staff.reset_index(names="who").loc[np.repeat(staff.index[::2], 4)]
    visits["time"] = np.random.default_rng(0).normal(size=len(visits))
    content = content_of(dcast.fit(visits, "left", subject="who"), tmp_path)
    assert salaries_in(content, staff.salary.to_numpy()) == 0
    assert not re.search("chief|harpist", json.dumps(content))


def test_the_splits_of_several_folds_do_not_add_up_to_a_value():
    """With splits halfway between a and b, a and c, and b and c, two less the third is a value."""
    rng = np.random.default_rng(0)
    X = rng.normal(size=(200, 1))
    stacked = dcast.EnsembleClassifier(random_state=0).fit(X, np.sin(9 * X[:, 0]) > 0).panel_
    text = "".join(fit.classifier.model_to_string() for fit in stacked.fits["boosting"])
    t = np.unique(numbers_in(re.findall(r"\nthreshold=(.*)", text)))
    sums = np.concatenate([t[:-2] + t[1:-1] - t[2:], t[:-2] + t[2:] - t[1:-1]])
    assert len(sums) > 20
    assert np.abs(sums[:, None] - stacked.scales.apply(X).values[:, 0]).min() > 1e-9


def test_the_search_for_salaries_finds_those_in_a_file_of_format_2():
    folder = ROOT / "tests/fixtures/release-07a3431"
    content = json.loads(gzip.decompress((folder / "cut-ensemble-auto.json.gz").read_bytes()))[
        "content"
    ]
    scaled = (pd.read_csv(folder / "table.csv").salary - content["means"][-1]) / content[
        "deviations"
    ][-1]
    assert (
        np.isclose(scaled.values[:, None], np.unique(numbers_in(content)), rtol=1e-9, atol=0)
        .any(axis=1)
        .sum()
        > 50
    )


def test_a_rare_category_is_still_known(staff, tmp_path, recwarn):
    dcast.fit(staff, "left", model="lr", method="plain").save(tmp_path / "model.json")
    model, rows = dcast.load(tmp_path / "model.json"), staff[:1]
    known = model.predict_proba(rows.assign(role="Harpist"))
    assert not recwarn
    with pytest.warns(UserWarning, match="new or rare category"):
        assert not np.allclose(model.predict_proba(rows.assign(role="pilot")), known)


def test_the_keys_of_rows_do_not_single_out_their_values(staff, tmp_path):
    model = dcast.fit(staff[["salary", "left"]], "left", model="lr", method="plain")
    rows = content_of(model, tmp_path)["training_rows"]
    guesses = row_keys(np.arange(2_000_000, 10_000_000, 20)[:, None] / 100)
    passing = np.isin(guesses >> np.uint64(64 - rows["bits"]), Packed(**rows["keys"]).array())
    assert passing.mean() > 1 / 600


def test_every_field_is_described_in_the_docs():
    page = (ROOT / "docs/model-format.md").read_text()
    records = Record.__subclasses__()
    for record in records:
        records += record.__subclasses__()
        assert [name for name in record.model_fields if f"`{name}`" not in page] == [], record
    assert len(records) > 15


def test_a_whole_file_that_cannot_be_used_is_not_called_damaged(staff, tmp_path):
    content = content_of(dcast.fit(staff, "left", model="lr", method="plain"), tmp_path)
    content["classifier"]["coefficients"] = content["classifier"].pop("coef")
    envelope = {"format": "dcast-model", "format_version": FORMAT_VERSION, "content": content}
    (tmp_path / "model.json").write_text(json.dumps(envelope | {"sha256": digest(content)}))
    with pytest.raises(dcast.InputError, match=r"is whole, but this dcast cannot use it.*coef"):
        dcast.load(tmp_path / "model.json")
