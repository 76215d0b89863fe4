"""What a command writes has the user's own cells, in every pair of formats."""

import json
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import dcast

pytestmark = pytest.mark.quick

N = 40
BASE = pd.DataFrame({"x": np.random.default_rng(0).normal(size=N), "y": [0, 1] * 15 + [None] * 10})
TYPED = {
    "key": pa.array([Decimal(10**19 + 1), None]),
    "price": pa.array([Decimal("1.10"), Decimal("2.25")]),
    "long": pa.array([2**62 + 1, None]),
    "float": pa.array([0.1 + 0.2, float("inf")]),
    "day": pa.array([date(2024, 3, 1), date(1850, 1, 2)]),
    "moment": pa.array([datetime(2024, 3, 1, 8, 30), datetime(2024, 3, 1, 8, 30, 0, 5)]),
    "zoned": pa.array([datetime(2024, 3, 1, tzinfo=UTC), None], pa.timestamp("ms", "Europe/Paris")),
    "clock": pa.array([time(8, 30), None]),
    "span": pa.array([timedelta(hours=26), timedelta(hours=-1)]),
    "flag": pa.array([True, None]),
    "level": pa.DictionaryArray.from_arrays([1, 0], ["low", "high"], ordered=True),
    "nested": pa.array([[1, 2], []]),
    "bytes": pa.array([b"\xff\x00", None]),
    "digits": pa.array(["123", "1.10"]),
    "blank": pa.array(["", None]),
    "markup": pa.array(["<r>&</r>", "=1+1"]),
}


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    path = tmp_path_factory.mktemp("output") / "model.json"
    dcast.fit(BASE, "y", model="lr", method="plain").save(path)
    return path


@pytest.fixture
def predict(model, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def predict(source, out, *flags):
        cli("predict", model, source, "--out", out, *flags).succeeded()
        return out

    return predict


def write_typed():
    columns = {name: cells.take([0, 1] * (N // 2)) for name, cells in TYPED.items()}
    pq.write_table(pa.table({"x": BASE.x, "y": BASE.y, **columns}), "in.parquet")
    return "in.parquet"


def sheet(path):
    rows = openpyxl.load_workbook(path).active.values
    return {name: cells for name, *cells in zip(*rows, strict=True)}


def first_two(columns, names):
    return {name: columns[name][:2] for name in names}


def test_every_command_keeps_the_types_of_parquet(predict, model, cli):
    predict(source := write_typed(), "0.parquet")
    ignored = "--drop", ",".join(TYPED)
    cli("suggest", model, source, "--n", 5, "--out", "1.parquet").succeeded()
    cli(
        "bias", source, "--target", "y", *ignored, "--per-class", 5, "--out", "2.parquet"
    ).succeeded()
    cli("diagnose", source, "--target", "y", *ignored, "--weights", "3.parquet").succeeded()
    whole = pq.read_table(source)
    for number in range(4):
        written = pq.read_table(f"{number}.parquet")
        rows = [BASE.x.tolist().index(x) for x in written["x"].to_pylist()]
        assert written.select(list(TYPED)).equals(whole.select(list(TYPED)).take(rows))
    assert pq.read_table("0.parquet")["prediction"].type == pa.int64()


def test_a_code_that_spells_a_vast_number_stays_text(predict):
    BASE.assign(code="1e+" + "9" * 20).to_csv("in.csv", index=False)
    assert set(pd.read_parquet(predict("in.csv", "out.parquet")).code) == {"1e+" + "9" * 20}


def test_pandas_gets_its_own_types_back(predict):
    frame = BASE.assign(
        n=pd.array([2**62 + 1, None] * 20, "Int64"),
        month=pd.period_range("2020-01", periods=N, freq="M"),
    )
    frame.to_parquet("in.parquet")
    written = pd.read_parquet(predict("in.parquet", "out.parquet"))
    pd.testing.assert_frame_equal(written[list(frame)], frame)


def test_a_sheet_gets_text_for_what_it_cannot_hold(predict):
    assert first_two(sheet(predict(write_typed(), "out.xlsx")), TYPED) == {
        "key": ["10000000000000000001", None],
        "price": [1.1, 2.25],
        "long": ["4611686018427387905", None],
        "float": [0.1 + 0.2, "inf"],
        "day": [datetime(2024, 3, 1), "1850-01-02"],
        "moment": [datetime(2024, 3, 1, 8, 30), "2024-03-01 08:30:00.000005"],
        "zoned": ["2024-03-01 01:00:00.000+0100", None],
        "clock": [time(8, 30), None],
        "span": [timedelta(hours=26), "-1 days +23:00:00"],
        "flag": [True, None],
        "level": ["high", "low"],
        "nested": ["[1, 2]", "[]"],
        "bytes": ["b'\\xff\\x00'", None],
        "digits": ["123", "1.10"],
        "blank": ["", None],
        "markup": ["<r>&</r>", "=1+1"],
    }


def test_text_spells_typed_cells_exactly(predict):
    written = pd.read_csv(predict(write_typed(), "out.csv"), dtype=str)
    assert (written.key[0], written.price[0]) == ("10000000000000000001", "1.10")
    assert pd.to_timedelta(written.span[:2]).tolist() == TYPED["span"].to_pylist()
    assert pd.Timestamp(written.zoned[0]) == datetime(2024, 3, 1, tzinfo=UTC)
    assert ',123,"",' in Path("out.csv").read_text()


def test_each_cell_of_a_workbook_keeps_its_type(predict):
    cells = {
        "digits": ["123", "007"],
        "mixed": [123, "123"],
        "whole": [5, None],
        "moment": [datetime(2024, 3, 1), datetime(2024, 3, 1, 8, 30)],
        "clock": [time(8, 30), time(9)],
        "span": [timedelta(hours=26), timedelta(hours=1)],
        "flag": [True, False],
    }
    book = openpyxl.Workbook()
    for row in [("x", *cells), *zip([0.5, 1.5], *cells.values(), strict=True)]:
        book.active.append(row)
    book.save("in.xlsx")
    assert first_two(sheet(predict("in.xlsx", "out.xlsx")), cells) == cells
    written = pq.read_table(predict("in.xlsx", "out.parquet")).to_pydict()
    assert first_two(written, cells) == cells | {"mixed": ["123", "123"]}


def test_json_arff_and_stata_keep_their_types(predict):
    cells = {"s": ["12", ""], "n": [2**70, None], "f": [1.5, 2], "b": [True, None], "l": [[1], []]}
    lines = [json.dumps({"x": 1} | {key: two[row] for key, two in cells.items()}) for row in (0, 1)]
    Path("in.jsonl").write_text("\n".join(lines))
    assert first_two(pq.read_table(predict("in.jsonl", "o.parquet")).to_pydict(), cells) == cells

    kinds = "@attribute x real\n@attribute s string\n@attribute k {1,2}"
    Path("in.arff").write_text(f"@relation r\n{kinds}\n@data\n1.234,12,1\n2,?,2\n")
    expected = {"x": [1.234, 2], "s": ["12", None], "k": ["1", "2"]}
    assert first_two(sheet(predict("in.arff", "o.xlsx")), expected) == expected

    frame = pd.DataFrame({"x": 1, "age": [99, 20, 30, 40], "day": pd.Timestamp("2024-03-01")})
    frame.to_stata("in.dta", value_labels={"age": {99: "refused"}})
    expected = {"age": ["refused", 20], "day": [datetime(2024, 3, 1)] * 2}
    assert first_two(sheet(predict("in.dta", "o.xlsx")), expected) == expected


def test_text_becomes_a_number_only_if_nothing_is_lost(predict):
    lines = (
        'x,zip,version,id,sum,code\n0.5,007,1.10,12345678901234567,"1,200",1E5\n2,120,1.9,,7,2E3'
    )
    Path("in.csv").write_text(lines)
    expected = {
        "x": [0.5, 2],
        "zip": ["007", "120"],
        "version": ["1.10", "1.9"],
        "id": [12345678901234567, None],
        "sum": [1200, 7],
        "code": ["1E5", "2E3"],
    }
    written = pd.read_parquet(predict("in.csv", "out.parquet")).astype(object)
    assert first_two(written.where(written.notna(), None).to_dict("list"), expected) == expected
    expected["id"] = ["12345678901234567", None]
    assert first_two(sheet(predict("in.csv", "out.xlsx")), expected) == expected


@pytest.mark.parametrize("out", ["out.csv", "out.tsv", "out.xlsx", "out.parquet"])
def test_decimal_commas_read_back(predict, model, out):
    Path("in.csv").write_text("x;euros;fee\n0,5;7.804;1.200 €\n-1,25;12.000;3.400 €\n")
    written = dcast.read_table(predict("in.csv", out))
    expected = {"x": [0.5, -1.25], "euros": [7804, 12000], "fee": [1200, 3400]}
    assert written[list(expected)].to_dict("list") == expected
    np.testing.assert_allclose(written.p_1, dcast.load(model).predict_proba("in.csv")[:, 1])
    if out == "out.csv":
        by_pandas = pd.read_csv(out, sep=";", decimal=",", thousands=".")
        assert by_pandas.p_1.tolist() == pytest.approx(written.p_1.tolist())


def test_a_number_that_could_be_either_stays_text(predict):
    Path("in.csv").write_text("x;euros\n1;7.804\n2;12.345\n")
    assert sheet(predict("in.csv", "out.xlsx"))["euros"] == ["7.804", "12.345"]
    assert sheet(predict("in.csv", "out.xlsx", "--decimal", ","))["euros"] == [7804, 12345]
    Path("in.csv").write_text("x;euros\n0,5;7.804\n2;k.A.\n3;12\n")
    assert sheet(predict("in.csv", "out.xlsx"))["euros"] == [7804, "k.A.", 12]


def test_the_decimal_mark_of_training_holds_for_the_output(predict, cli):
    euros = [f"{n * 7 % 13 + 1}.500" for n in range(N)]
    BASE.assign(x=euros).astype({"y": "Int8"}).to_csv("de.tsv", sep="\t", index=False)
    flags = "--target", "y", "--decimal", ",", "--model", "lr", "--method", "plain"
    cli("fit", "de.tsv", *flags, "--out", "de.json").succeeded()
    for command in ("predict",), ("suggest", "--n", 3):
        cli(*command, "de.json", "de.tsv", "--out", "out.xlsx").succeeded()
        assert set(sheet("out.xlsx")["x"]) <= set(range(1500, 14_000, 1000))
