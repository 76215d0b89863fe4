"""Archives, JSON Lines, Stata, pipes, tables with no header, and `read_table`."""

import gzip
import io
import os
import sys
import threading
import zipfile

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import dcast
from dcast.errors import InputError
from dcast.schema.partly_labeled import read_partly_labeled
from dcast.tables import limits
from dcast.tables.options import ReadOptions
from dcast.tables.reader import open_table

pytestmark = pytest.mark.quick


def zipped(**files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()


@pytest.fixture
def read(tmp_path):
    def read(content, hints=(), **options):
        (tmp_path / "t").write_bytes(content.encode() if isinstance(content, str) else content)
        return open_table(tmp_path / "t", ReadOptions(**options), hints)

    return read


def texts(table):
    return {name: column.to_pylist() for name, column in table.columns.items()}


def assert_same(source, other="loans.csv"):
    ours, theirs = (read_partly_labeled(each, "outcome") for each in (source, other))
    np.testing.assert_array_equal(ours.X, theirs.X)
    np.testing.assert_array_equal(ours.codes, theirs.codes)
    assert ours.classes == theirs.classes


@pytest.mark.parametrize("suffix", ["zip", "gz", "bz2", "xz", "tar", "tar.gz"])
def test_a_packed_table(loans, suffix):
    pd.read_csv("loans.csv").to_csv(f"t.csv.{suffix}", index=False)
    assert_same(f"t.csv.{suffix}")


def test_zstandard(read):
    assert texts(read(pa.compress(b"a\n1\n", "zstd", asbytes=True))) == {"a": ["1"]}


def test_any_format_in_a_zip_as_a_mac_makes_it(loans, tmp_path):
    frame = pd.read_csv("loans.csv")
    frame.to_excel("t.xlsx", index=False)
    for data in (frame.to_parquet(), (tmp_path / "t.xlsx").read_bytes()):
        files = {"d/t": data, "__MACOSX/d/._t": "x", "d/.DS_Store": "x", "README.txt": "x"}
        (tmp_path / "t.zip").write_bytes(zipped(**files))
        assert_same("t.zip")


def test_one_of_several_tables_in_a_zip_is_named(read):
    archive = zipped(**{"d/a.csv": "a\n1\n", "d/b.csv": "b\n2\n"})
    with pytest.raises(InputError, match=r"'d/a.csv', 'd/b.csv'.*`sheet`"):
        read(archive)
    assert texts(read(archive, sheet="b.csv")) == {"b": ["2"]}


def test_json_lines(loans, read):
    pd.read_csv("loans.csv").to_json("t.jsonl", orient="records", lines=True)
    assert_same("t.jsonl")
    lines = '{"a": 1.234, "h": {"c": "x"}}\r\n\r\n{"b": true, "a": 12345678901234567890, "h": null}'
    assert texts(read(f"```json\n// note\n{lines},\n```".encode("utf-16"))) == {
        "a": ["1.234", "12345678901234567890"],
        "h.c": ["x", None],
        "b": [None, "True"],
    }


@pytest.mark.parametrize("version", [114, 117, 118])
def test_stata(loans, version):
    frame = pd.read_csv("loans.csv", parse_dates=["joined"]).drop(columns="customer id")
    frame = frame.astype({"city": "category", "outcome": "category"})
    frame.to_stata("t.dta", write_index=False, version=version, convert_dates={"joined": "td"})
    assert_same("t.dta")


def test_an_amount_with_one_stata_label_is_still_an_amount(tmp_path):
    frame = pd.DataFrame({"age": [99, *range(20, 60), *range(20, 59)], "y": [0, 1] * 40})
    frame.to_stata(tmp_path / "t", write_index=False, value_labels={"age": {99: "refused"}})
    X = read_partly_labeled(tmp_path / "t", "y").X
    np.testing.assert_array_equal(X[:, 0], [np.nan, *frame.age[1:]])


def test_standard_input(loans, monkeypatch, tmp_path):
    packed = gzip.compress((tmp_path / "loans.csv").read_bytes())
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(packed)))
    assert_same("-")
    with pytest.raises(InputError, match="only one of the two"):
        read_partly_labeled("-", "outcome", unlabeled="-")


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="This system has no named pipes.")
def test_a_named_pipe(loans, tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    content = (tmp_path / "loans.csv").read_bytes()
    threading.Thread(target=pipe.write_bytes, args=[content], daemon=True).start()
    assert_same(pipe)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (zipped(), "no table in it"),
        (zipped(t="a,b\n" * 999)[:60], "damaged zip"),
        (b"\xfd7zXZ\0 and no more", "damaged xz"),
        (b"\x28\xb5\x2f\xfd and no more", "damaged Zstandard"),
        (b"<stata_dta><header><release>118", "damaged Stata"),
        ('{"a": 1}\n{"a": \n', "row 2: it is not one JSON object"),
        ('{"a": ' * 10**4, "row 1: it is not one JSON object"),
        ('[{"a": 1}, {"a": 2}]', "JSON Lines"),
        (pd.DataFrame({"a": [1, 2]}).to_json(), "JSON Lines"),
    ],
    ids=range(9),
)
def test_a_broken_file_gets_its_cause(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


@pytest.mark.parametrize("hints", [(), ["outcome"], ["repaid"], ["default"]])
def test_a_table_with_no_header_keeps_its_first_row(loans, read, hints):
    table = read(loans.to_csv(header=False, index=False), hints)
    assert texts(table)["column 7"] == loans.outcome.tolist()
    assert "no header" in table.notes[0]
    with pytest.raises(InputError, match="no header, so its columns are called 'column 1'"):
        table.require("repaid")


def test_words_alone_can_lack_a_header_and_the_option_settles_it(read):
    rows = "p,x,s\ne,x,y\ne,b,s\np,x,y\ne,b,s\np,b,s\n"
    assert (len(read(rows, ["p"])), len(read(rows, header_row=1))) == (6, 5)
    assert len(read("a,b\nc,d\n", header_row=0)) == 2


@pytest.mark.parametrize("header", ["0,1,2,3", "2019,2020,2021,2023", "1,2,4,label", "5,1,3,y"])
def test_numbers_can_be_names(read, header):
    rows = "".join(f"{n % 5},{n % 3},{n % 7},{n % 2}\n" for n in range(30))
    assert list(read(f"{header}\n{rows}").columns) == header.split(",")


@pytest.mark.parametrize(
    ("head", "line", "broken"),
    [
        ("a,b\n", '1,"x"\r\n', "1,2,3\n"),
        ("", '{"a": 1, "b": 2}\n', "{\n"),
        ("@relation r\n@attribute a real\n@attribute b real\n@data\n", "1,2\n", "1\n"),
    ],
)
@pytest.mark.parametrize(("limit", "size"), [("MAX_ROWS", 1000), ("MAX_CELLS", 2000)])
def test_too_much_is_refused_before_it_is_read(read, monkeypatch, head, line, broken, limit, size):
    monkeypatch.setattr(limits, limit, size)
    with pytest.raises(InputError, match=f"more than {size:,}"):
        read(head + line * 500 + broken + line * 1000)
    assert len(read(head + (line + "\n") * 1000)) == 1000


def test_lines_within_a_cell_are_no_rows(read, monkeypatch):
    monkeypatch.setattr(limits, "MAX_ROWS", 1000)
    assert len(read("a,b\n" + '1,"x\ny""\nz"\n' * 1000)) == 1000


def test_read_table_gives_what_pandas_reads_from_the_plain_file(loans):
    plain = pd.read_csv("loans.csv", parse_dates=["joined"])
    plain.to_csv("t.csv", sep=";", decimal=",", date_format="%d.%m.%Y", index=False)
    plain.to_excel("t.xlsx", index=False)
    plain.to_parquet("t.parquet")
    for source in ("t.csv", "t.xlsx", "t.parquet", plain):
        pd.testing.assert_frame_equal(dcast.read_table(source), plain)
    assert_same(dcast.read_table("t.csv"))


def test_read_table_loses_no_code_digit_or_class(tmp_path):
    rows = [f"0{n},{10**17 + n},{n % 2},{'yes' if n % 2 else 'no'},{n},08:3{n}" for n in range(8)]
    rows[0] = rows[0].replace(",0,no", ",other,no")
    (tmp_path / "t.csv").write_text("Report\n\nzip,id,y,ok,n,at\n" + "\n".join(rows))
    with pytest.warns(UserWarning, match="row 3 is the header"):
        frame = dcast.read_table(tmp_path / "t.csv", missing={"n": 7}, categorical="n")
    assert frame.iloc[0].tolist() == ["00", str(10**17), "other", "no", "0", "08:30"]
    assert (frame.n.dtype, frame.n.isna().sum()) == ("category", 1)
