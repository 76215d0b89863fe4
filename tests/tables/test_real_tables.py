"""Published files, read with no flag but the target."""

import numpy as np
import pandas as pd
import pytest

from dcast.schema.partly_labeled import TableSpec, interpret, read_tables

EXTRA = "abalone contraceptive hypothyroid ionosphere kc1 nursery saheart vowel"
TARGETS = {
    "Acoustic_Extinguisher_Fire_Dataset.xlsx": "STATUS",
    "Pistachio_16_Features_Dataset.xlsx": "Class",
    "Pumpkin_Seeds_Dataset.xlsx": "Class",
    "Raisin_Dataset.xlsx": "Class",
    "Rice_Cammeo_Osmancik.xlsx": "Class",
    "mushrooms.csv": "class",
    "winequality-red.csv": "quality",
    "winequality-white.csv": "quality",
} | {f"extra/{name}.csv": "label" for name in EXTRA.split()}


def load(path, target):
    if not path.exists():
        pytest.skip(f"{path.name} is not in DCAST_DATA_DIR")
    spec = TableSpec(path, target)
    return interpret(spec, read_tables(spec))


@pytest.mark.parametrize(("name", "target"), TARGETS.items())
def test_every_value_is_what_pandas_reads(data_dir, name, target):
    path = data_dir / name
    data = load(path, target)
    if path.suffix == ".xlsx":
        frame = pd.read_excel(path, engine="calamine")
    else:
        frame = pd.read_csv(path, sep=";" if "wine" in name else ",", na_values="?")
    labels = frame.pop(target).astype(str).str.lower()
    assert [data.classes[code].lower() for code in data.codes] == labels.tolist()
    assert {feature.name for feature in data.encoding.features} == set(
        frame.columns[frame.nunique() > 1]
    )
    for column in frame.select_dtypes("number").columns.intersection(data.encoding.parts()):
        np.testing.assert_allclose(data.X[:, data.encoding.parts().index(column)], frame[column])
    numeric = {feature.name for feature in data.encoding.features if feature.kind == "number"}
    assert numeric == set(frame.select_dtypes("number"))


@pytest.mark.parametrize(
    ("name", "target"),
    [
        ("Acoustic_Extinguisher_Fire_Dataset.arff", "CLASS"),
        ("Pistachio_16_Features_Dataset.xls", "Class"),
        ("Pumpkin_Seeds_Dataset.arff", "Class"),
        ("Raisin_Dataset.arff", "Class"),
    ],
)
def test_other_formats_equal_their_xlsx_twins(data_dir, name, target):
    twin = name.rpartition(".")[0] + ".xlsx"
    ours, theirs = load(data_dir / "other" / name, target), load(data_dir / twin, TARGETS[twin])
    np.testing.assert_allclose(ours.X, theirs.X, rtol=1e-6)
    # The pumpkin files spell their classes differently.
    assert pd.factorize(ours.codes)[0].tolist() == pd.factorize(theirs.codes)[0].tolist()
