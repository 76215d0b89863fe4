"""Header rows as survey tools export them, rows that only look like them, and Stata's labels."""

import json

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import dcast
from dcast.errors import InputError
from dcast.tables import ReadOptions, open_table

pytestmark = pytest.mark.quick

NAMES = ["id", "age", "score", "again"]
DATA = [[f"R_{n}", 20 + n, n % 7 + 0.5, ["yes", "no"][n % 2]] for n in range(20)]
QUESTIONS = ["Response ID", "1. How old are you?", "Rate us", "Would you return?"]
SUBHEADERS = {
    "qualtrics": [QUESTIONS, [json.dumps({"ImportId": name}) for name in NAMES]],
    "legacy": [QUESTIONS],
    "surveymonkey": [[None, "Open-Ended Response", "Response", "Response"]],
    "labels": [["Kennung", "Alter", "Punkte", "Wiederkehr"]],
    "types": [["string", "int64", "float", "string"]],
    "units": [[None, "years", "1/min", "-"]],
    "labels and units": [QUESTIONS, [None, "[a]", "[pt]", None]],
}


def saved(folder, rows, form="csv"):
    path, frame = folder / f"t.{form}", pd.DataFrame(rows, dtype=object)
    if form == "xlsx":
        frame.to_excel(path, header=False, index=False)
    else:
        style = {"sep": "\t", "encoding": "utf-16"} if form == "tsv" else {}
        frame.to_csv(path, header=False, index=False, **style)
    return path


@pytest.mark.parametrize("form", ["csv", "tsv", "xlsx"])
@pytest.mark.parametrize("kind", SUBHEADERS)
def test_further_header_rows_are_left_out(tmp_path, kind, form):
    table = open_table(saved(tmp_path, [NAMES, *SUBHEADERS[kind], *DATA], form))
    assert list(table.columns) == NAMES
    assert table.columns["id"].to_pylist() == [row[0] for row in DATA]
    assert ["left out" in note for note in table.notes] == [True] * len(SUBHEADERS[kind])


@pytest.mark.parametrize("kind", SUBHEADERS)
def test_a_frame_keeps_them_with_a_note(tmp_path, kind):
    table = open_table(pd.read_csv(saved(tmp_path, [NAMES, *SUBHEADERS[kind], *DATA])))
    assert len(table) == len(DATA) + len(table.notes) == len(DATA) + len(SUBHEADERS[kind])


def test_surveymonkey_names_the_columns_of_one_question(tmp_path):
    head = [["Respondent ID", "Collector ID", "Pets?", *[None] * 4], [None, None, *"ABCDE"]]
    path = saved(tmp_path, [*head, *([n, 7, *"ABCDE"] for n in range(9))])
    assert (len(table := open_table(path)), list(table.columns)[-1]) == (9, "Pets? - E")
    assert "unnamed 7" in open_table(path, hints=["unnamed 7"]).columns


def test_naming_the_header_keeps_what_could_be_data(tmp_path):
    for kind, kept in ("labels", 1), ("qualtrics", 0):
        path = saved(tmp_path, [NAMES, *SUBHEADERS[kind], *DATA])
        assert len(open_table(path, ReadOptions(header_row=1))) == len(DATA) + kept


@pytest.mark.parametrize(
    "first",
    [
        ["R_x", "unknown", "refused", None],
        ["R_x", "(none)", None, None],
        ["R_x", "[x]", None, None],
        ["R_x", "lost", "lost", None],
        ["R_x", "Inf", "-Inf", None],
        ["R_x", "twenty", "high", "yes"],
        ["R_x", "<18", "good", "maybe"],
        ["R_x", None, None, "Response"],
        ["Is this a test?", None, None, None],
    ],
)
def test_an_odd_first_row_is_data(tmp_path, first):
    assert len(open_table(saved(tmp_path, [NAMES, first, *DATA]))) == len(DATA) + 1


@pytest.mark.parametrize(
    ("last", "is_data"),
    [
        (["Total", 590, 67, None], False),
        (["Mean", 29.5, 3.35, None], False),
        (["Source: our own count", None, None, None], False),
        (["Total", 33, 2.5, None], True),
        (["Average", 30, 3, None], True),
    ],
)
def test_a_total_has_to_add_up(tmp_path, last, is_data):
    assert len(open_table(saved(tmp_path, [NAMES, *DATA, last]))) == len(DATA) + is_data


def test_free_text_is_no_label_and_no_footnote(tmp_path):
    pairs = [[f"Why {word}?", f"How come {word}?"] for word in "abcdefghi"]
    assert len(open_table(saved(tmp_path, [["first", "second"], *pairs]))) == 9
    rows = [[f"ticket {n}: it does not print", n, n] for n in range(9)]
    assert (
        len(open_table(saved(tmp_path, [list("abc"), *rows, [rows[0][0] + "!", None, None]]))) == 10
    )


@pytest.mark.parametrize("version", [114, 117, 118, 119])
def test_stata_labels_column_by_column(tmp_path, version):
    frame = pd.DataFrame(
        {
            "kind": [1, 2, 3, 1, 2],
            "other": [2, 2, 1, 1, 3],
            "town": [1, 2, 3, 3, 3],
            "kids": [0, 1, 2, 3, 99],
            "age": [20, 30, 40, 90, -1],
            "why": [1, 1, 1, 1, 77],
        },
        dtype="int8",
    )
    labels = {
        "kind": {1: "bus", 2: "car", 3: "van"},
        "other": {0: "unused"},
        "town": {1: "Halle", 2: "Halle", 3: "Bonn"},
        "kids": {0: "none", 99: "would rather not"},
        "age": {90: "90 or older", -1: "refused"},
        "why": {1: "work", 2**31 - 26: "skipped"},
    }
    frame.to_stata(path := tmp_path / "t", version=version, write_index=False, value_labels=labels)
    # pandas can write neither a set of labels for two columns, nor the missing value .a.
    before, _, after = path.read_bytes().partition(b"other\0")
    after = after.replace(b"other\0", b"kind\0\0", 1).replace(b"\x63\xff\x4d", b"\x63\xff\x66")
    path.write_bytes(before + b"other\0" + after)
    table = open_table(path)
    assert {name: cells.to_pylist() for name, cells in table.columns.items()} == {
        "kind": ["bus", "car", "van", "bus", "car"],
        "other": ["car", "car", "bus", "bus", "van"],
        "town": ["Halle (1)", "Halle (2)", "Bonn", "Bonn", "Bonn"],
        "kids": [0, 1, 2, 3, None],
        "age": [20, 30, 40, 90, None],
        "why": ["work", "work", "work", "work", None],
    }
    assert table.categorical == {"kind", "other", "town", "why"}
    assert "'skipped'" in table.notes[-1]


def test_a_folder_of_parquet_files_as_spark_writes_it(tmp_path):
    ends = np.array(["2024-03-01", "9999-12-31", "2024-03-02"], "datetime64[us]")
    rows = pa.table({"end": ends, "year": [2023, 2023, 2024]})
    pq.write_to_dataset(rows, tmp_path, ["year"], use_deprecated_int96_timestamps=True)
    (tmp_path / "_SUCCESS").touch()
    with pytest.warns(UserWarning, match="2 Parquet files"):
        frame = dcast.read_table(tmp_path)
    assert (frame.end.dt.year.tolist(), frame.year.tolist()) == (
        [2024, 9999, 2024],
        [2023, 2023, 2024],
    )
    pq.write_table(pa.table({"other": [1]}), tmp_path / "other.parquet")
    with pytest.raises(InputError, match="not one table"):
        open_table(tmp_path)
