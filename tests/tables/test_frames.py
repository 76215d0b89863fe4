"""Tables in memory read as their files do."""

import io
from dataclasses import fields
from datetime import date, datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

from dcast.errors import InputError, Parameter
from dcast.schema.label_types import typed_labels
from dcast.schema.partly_labeled import read_partly_labeled
from dcast.tables.options import ReadArguments, ReadOptions


def of_every_type(n=60):
    rng = np.random.default_rng(0)
    gaps = rng.random(n) < 0.2
    moments = pd.Series(pd.Timestamp("2024-01-01") + pd.to_timedelta(rng.integers(0, 9999, n), "h"))
    return pd.DataFrame(
        {
            "float": np.where(gaps, np.nan, rng.normal(size=n)),
            "nullable": pd.Series(rng.integers(0, 9, n), dtype="Int64").mask(gaps),
            "flag": rng.random(n) < 0.5,
            "maybe": pd.Series(rng.random(n) < 0.5, dtype="boolean").mask(gaps),
            "city": pd.Series(rng.choice(["Köln", "Lyon"], n)).mask(gaps),
            "level": pd.Series(rng.choice(["low", "high"], n)).mask(gaps).astype("category"),
            "moment": moments.mask(gaps),
            "zoned": moments.dt.tz_localize("UTC").dt.tz_convert("Europe/Paris"),
            "day": moments.dt.date,
            "nothing": None,
            "label": pd.Series(rng.integers(0, 2, n)).mask(rng.random(n) < 0.5),
        }
    )


def assert_same(ours, theirs):
    assert ours.encoding.parts() == theirs.encoding.parts()
    np.testing.assert_array_equal(ours.X, theirs.X)
    np.testing.assert_array_equal(ours.codes, theirs.codes)
    assert ours.label_type == theirs.label_type


@pytest.mark.parametrize(
    "convert",
    [
        lambda frame: frame,
        lambda frame: frame.astype(object),
        lambda frame: frame.convert_dtypes(),
        lambda frame: frame.convert_dtypes(dtype_backend="pyarrow"),
        lambda frame: frame.set_axis(frame.index[::-1] * 2),
        pl.from_pandas,
        lambda frame: pl.from_pandas(frame).lazy(),
        pa.Table.from_pandas,
    ],
    ids=["pandas", "objects", "nullable", "arrow-backed", "index", "polars", "lazy", "arrow"],
)
def test_a_frame_encodes_as_its_file_does(tmp_path, convert):
    frame = of_every_type()
    frame.to_csv(tmp_path / "t.csv", index=False)
    data = read_partly_labeled(convert(frame), "label")
    assert_same(data, read_partly_labeled(str(tmp_path / "t.csv"), "label"))
    kinds = [feature.kind for feature in data.encoding.features]
    assert (kinds.count("date"), kinds.count("flag"), kinds.count("number")) == (3, 2, 2)


def test_cells_and_names_of_any_type(tmp_path):
    columns = [
        [1.234, "2.5", None, 4, Decimal("5.5"), np.float64(6.125)],
        [date(2024, 1, 2), datetime(2024, 1, 3, 12), "2024-01-04", pd.NaT, None, pd.NA],
        ["a", 1, True, "a", 1, np.nan],
        pd.cut(range(6), 2),
        pd.period_range("2024-01-01", periods=6),
        pd.arrays.SparseArray([0, 0, 1.5, 0, 0, 2]),
        list("ababab"),
    ]
    frame = pd.DataFrame(dict(enumerate(columns))).set_axis([1, 2, "x", "x", 2.5, "s", 0], axis=1)
    frame.to_csv(tmp_path / "t.csv", index=False)
    data = read_partly_labeled(frame, 0)
    assert_same(data, read_partly_labeled(tmp_path / "t.csv", "0"))
    np.testing.assert_array_equal(data.X[:, 0], [1.234, 2.5, np.nan, 4, 5.5, 6.125])
    assert "s" not in read_partly_labeled(frame, 0, drop="s").encoding.parts()
    assert "1" not in read_partly_labeled(frame, 0, drop=1).encoding.parts()


@pytest.mark.parametrize(
    ("cells", "kind", "classes"),
    [
        (["2", "10", ""], "integer", [2, 10]),
        (["2.0", "10.0", "NaN"], "integer", [2, 10]),
        (["0.5", "1", ""], "float", [0.5, 1.0]),
        (["True", "False", ""], "boolean", [False, True]),
        (["TRUE", "FALSE"], "boolean", [False, True]),
        (["yes", "no", ""], "text", ["no", "yes"]),
        (["0", "1", "?"], "text", ["0", "1"]),
    ],
)
def test_labels_have_the_type_that_pandas_gives_them(tmp_path, cells, kind, classes):
    text = "x,y\n" + "".join(f"{row / 2},{cell}\n" for row, cell in enumerate(cells * 2))
    (tmp_path / "t.csv").write_text(text)
    for source in (tmp_path / "t.csv", pd.read_csv(io.StringIO(text))):
        data = read_partly_labeled(source, "y")
        assert data.label_type == kind
        assert repr(typed_labels(data.classes, kind).tolist()) == repr(classes)


def test_digits_stored_as_text_stay_text():
    columns = {"x": [0.5, 1, 2, 3], "y": ["0", "1", "0", None]}
    for frame in (pd.DataFrame(columns), pl.DataFrame(columns, strict=False), pa.table(columns)):
        assert read_partly_labeled(frame, "y").label_type == "text"


def test_what_is_no_table_is_named():
    with pytest.raises(InputError, match="got ndarray"):
        read_partly_labeled(np.eye(3), "y")


def test_a_message_spells_its_parameter_for_each_interface():
    frame = pd.DataFrame({"day": ["01/02/2024", "03/04/2024"], "y": [0, 1]})
    with pytest.raises(InputError, match="date_order='dmy'") as caught:
        read_partly_labeled(frame, "y")
    assert "--date-order dmy" in caught.value.message.spelled(Parameter.as_flag)


def test_the_arguments_are_the_options():
    assert list(ReadArguments.__annotations__) == [field.name for field in fields(ReadOptions)]
    assert ReadOptions(missing=-999, categorical="zip") == ReadOptions(
        missing=("-999",), categorical=("zip",)
    )
