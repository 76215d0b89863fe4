import csv
import gzip
import io
import tempfile
from datetime import date, datetime
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dcast.errors import InputError
from dcast.tables import limits
from dcast.tables.options import ReadOptions
from dcast.tables.reader import open_table
from dcast.tables.values.dates import read_dates
from dcast.tables.values.numbers import read_numbers

NAN = np.nan


def read(content, hints=(), **options):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table")
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return open_table(path, ReadOptions(**options), hints)


def texts(table):
    return {name: column.to_pylist() for name, column in table.columns.items()}


def column(*cells, delimiter=";", **options):
    return read(f"x{delimiter}y\n" + "".join(f'"{c}"{delimiter}a\n' for c in cells), **options)


def workbook(**sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(content)
    return content.getvalue()


NUMBER_STYLES = [
    lambda x: f"{x:.2f}",
    lambda x: f"{x:,.2f}",
    lambda x: f"{x:.2f}".replace(".", ","),
    lambda x: f"{x:,.2f}".translate(str.maketrans(".,", ",.")),
    lambda x: f"{x:,.2f}".translate(str.maketrans(".,", ",\xa0")),
    lambda x: f"{x:.10E}",
    lambda x: f" {x:.2f} ",
]


@settings(max_examples=150)
@given(
    rows=st.lists(
        st.tuples(
            st.text("abé ,;\"'|\t\n", max_size=8).map(lambda text: f"w{text}"),
            st.none() | st.integers(-(10**9), 10**9).map(lambda cents: cents / 100),
            st.dates(date(1970, 1, 1), date(2060, 1, 1)),
        ),
        min_size=1,
        max_size=12,
    ),
    delimiter=st.sampled_from(",;\t|"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    number=st.sampled_from(NUMBER_STYLES),
    dates=st.sampled_from(["%Y-%m-%d", "%d.%m.%Y", "%d %b %Y", "%B %d, %Y", "%Y/%m/%d 00:00"]),
    missing=st.sampled_from(["", "NA", "n/a", "?", "NULL", "#N/A", "-"]),
    above=st.sampled_from([[], [["Report"], []], [["Q1 sales", "", ""], ["", "", ""]]]),
    closing=st.sampled_from([[], [""]]),
)
def test_tables_in_many_dialects_read_back(
    rows, delimiter, encoding, line_end, quoting, number, dates, missing, above, closing
):
    lines = [*above, ["name", "amount", "day", *closing]]
    for name, amount, day in rows:
        lines.append(
            [name, missing if amount is None else number(amount), f"{day:{dates}}", *closing]
        )
    text = ""
    for line in lines:
        buffer = io.StringIO()
        csv.writer(buffer, delimiter=delimiter, quoting=quoting).writerow(line)
        text += buffer.getvalue().removesuffix("\r\n") + line_end
    table = read(text.encode(encoding), ["amount"])

    names, amounts, days = zip(*rows, strict=True)
    assert list(table.columns) == ["name", "amount", "day"]
    assert table.columns["name"].to_pylist() == list(names)
    np.testing.assert_array_equal(read_numbers(table, "amount"), np.array(amounts, dtype=float))
    assert read_dates(table, "day").values.tolist() == [
        (day - date(1899, 12, 30)).days for day in days
    ]


@pytest.mark.parametrize(
    "content",
    [
        "sep=;\na;b;c\n1;2;x\n3;4;y\n5;6;x\n7;8;y\n",
        "# Exported: today\n# By: us, for you\na,b,c\n1,2,x\n\n3,4,y\n  \n5,6,x\n7,8,y\n,,\n",
        "Sizes,,Kind\na,b,c\n1,2,x\n3,4,y\n5,6,x\n7,8,y",
        "a,b,c\nkg,cm,\n1,2,x\n3,4,y\n5,6,x\n7,8,y\n",
        "a,b,c\n1,2,x\n3,4,y\n5,6,x\n7,8,y\nTotal,20,\nSource: our own count\n",
        "a,b,c\n1,2,x\n3,4,y\na,b,c\n5,6,x\n7,8,y\n",
        "a,b,c\n1,2,x,\n3,4,y,\n5,6,x,\n7,8,y,\n",
        '```csv\na , b , c\n1, 2, "x"\n3, 4, y\n5, 6, x\n7, 8, y\n```\n',
        gzip.compress(b"a,b,c\n1,2,x\n3,4,y\n5,6,x\n7,8,y\n"),
        "% note\n@RELATION r\n@attribute a real\n@attribute 'b' numeric\n@attribute c {x, y}\n"
        "@data\n1,2,x\n3, 4, 'y'\n{0 5, 1 6}\n{0 7,1 8,2 \"y\"}\n",
        workbook(
            Notes=[["About this file"]],
            Data=[["Title"], [], [None, *"abc"]]
            + [[None, n, n + 1, "xy"[n % 4 // 2]] for n in (1, 3, 5, 7)],
        ),
    ],
    ids=range(11),
)
@pytest.mark.parametrize("hints", [(), ["c"]])
def test_the_table_is_found_among_other_rows(content, hints):
    assert texts(read(content, hints)) == {"a": list("1357"), "b": list("2468"), "c": list("xyxy")}


@pytest.mark.parametrize(
    "rows",
    [
        ["NA,NA,NA", "1,2,x", "3,4,y", "5,6,x"],
        ["unknown,2,z", "1,2,x", "3,4,y", "5,6,x"],
        ["x,1,p", "y,2,q", "x,3,p", "Total,4,q"],
        ["x,1,p", "y,2,q", "x,3,p", "z,,"],
    ],
)
def test_odd_rows_of_data_are_not_taken_for_units_or_totals(rows):
    assert len(read("\n".join(["a,b,c", *rows]))) == 4


@pytest.mark.parametrize(
    ("encoding", "words"),
    [
        ("cp1252", ["Zürich", "São Paulo", "défaut"]),
        ("cp1250", ["Łódź", "Příbram", "źródło", "Gdańsk", "Plzeň"]),
        ("cp1252", ["España", "£5", "20°C"]),
        ("cp1254", ["Çerçevelik", "Ürgüp", "K\u0131rm\u0131z\u0131", "Şile"]),
        ("mac_roman", ["Zürich", "défaut"]),
        ("gb18030", ["北京市", "上海", "已经还款"]),
        ("cp1251", ["Москва", "Новосибирск", "погашен"]),
        ("cp932", ["東京タワー", "おおさか", "返済済み"]),
    ],
)
def test_legacy_code_pages(encoding, words):
    table = read("".join(f"{word},1\n" for word in ["city", *words * 5]).encode(encoding))
    assert texts(table)["city"] == words * 5
    assert "`encoding`" in table.notes[0]


def test_a_stray_byte_does_not_garble_the_rest():
    table = read("a,b\nZürich,1\nKöln,2\n".encode() + b"caf\xe9,3\n")
    assert texts(table)["a"] == ["Zürich", "Köln", "café"]


def test_every_column_gets_a_name_of_its_own():
    assert list(read(",a,a,A\n0,1,2,3\n").columns) == ["unnamed 1", "a", "a (2)", "A"]
    assert texts(read('"a","b"\n"1",5,6\n"2",7,8\n'))["a"] == ["5", "7"]


@pytest.mark.parametrize(
    ("cells", "options", "values"),
    [
        (["1,234", "2,5"], {}, [1.234, 2.5]),
        (["1.234", "2.345.678"], {}, [1234, 2345678]),
        (["1.234", "0.500"], {}, [1.234, 0.5]),
        (["1,234", "12"], {"delimiter": ","}, [1234, 12]),
        (["1.234", "12"], {"delimiter": ","}, [1.234, 12]),
        (["1,234"], {"decimal": ","}, [1.234]),
        (["1.234"], {"decimal": ","}, [1234]),
        (["1,5", "2.25"], {}, [1.5, 2.25]),
        (
            ["$1,200.50", "(3.00)", "−4", "12,34,567.0", "1'000"],
            {},
            [1200.5, -3, -4, 1234567, 1000],
        ),
        (["12.5%", "7 %", "\uff11\uff12"], {}, [0.125, 0.07, 12]),
        (["inf", "-Infinity", "1e999", "about 3", "#DIV/0!", "1"], {}, [NAN] * 5 + [1]),
    ],
)
def test_numbers(cells, options, values):
    np.testing.assert_allclose(read_numbers(column(*cells, **options), "x"), values)


def test_other_columns_settle_the_decimal_mark():
    assert read_numbers(read("a;b\n1.234;0,5\n"), "a").tolist() == [1234]
    assert read_numbers(read("a;b\n1.234;0.5\n"), "a").tolist() == [1.234]
    mixed = read(workbook(S=[["a", "b"], [1.234, "0,5"], [2.345, "1,25"]]))
    assert read_numbers(mixed, "a").tolist() == [1.234, 2.345]
    assert texts(mixed)["a"] == ["1.234", "2.345"]


@pytest.mark.parametrize(
    ("cells", "options", "days"),
    [
        (["02/01/1900", "13/01/1900"], {}, [3, 14]),
        (["02/01/1900", "01/13/1900"], {}, [33, 14]),
        (["02/01/1900"], {"date_order": "mdy"}, [33]),
        (["1/31/24 6:00 PM", "45322", "2024-01-31T06:00:00+06:00"], {}, [45322.75, 45322, 45322]),
        (["06:00", "2024-02-30", "soon"], {}, [0.25, NAN, NAN]),
    ],
)
def test_dates(cells, options, days):
    np.testing.assert_allclose(read_dates(column(*cells, **options), "x").values, days)


def test_what_is_truly_ambiguous_names_its_flag():
    for cell in ("1,234", "1.234"):
        with pytest.raises(InputError, match=f"'x', {cell} could be.*decimal=','"):
            read_numbers(column(cell), "x")
    with pytest.raises(InputError, match=r"02/01/2024.*date_order='dmy'"):
        read_dates(column("02/01/2024"), "x")


def test_parquet_and_excel_types():
    frame = pd.DataFrame({"n": [1.5, None], "when": [datetime(1900, 3, 1, 12), None], "k": [7, 8]})
    parquet = read(frame.astype({"k": "category"}).to_parquet())
    sheet = read(workbook(S=[list(frame), [1.5, datetime(1900, 3, 1, 12), 7], [None, None, 8]]))
    for table in (parquet, sheet):
        np.testing.assert_array_equal(read_numbers(table, "n"), [1.5, NAN])
        np.testing.assert_array_equal(read_dates(table, "when").values, [61.5, NAN])
    assert parquet.categorical == {"k"}


def test_flags_settle_sheet_and_header():
    book = workbook(One=[["a", "b"], [1, 2]], Two=[[], ["x", "y"], ["a", "b"], [3, 4]])
    assert "`sheet`" in read(book, ["a"]).notes[0]
    assert texts(read(book, sheet="two", header_row=3)) == {"a": ["3"], "b": ["4"]}
    with pytest.raises(InputError, match="Did you mean 'Two'"):
        read(book, sheet="Twoo")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"\xef\xbb\xbf\n \n", "is empty"),
        (workbook(S=[]), "is empty"),
        ('a,b\n1,"x\n2,y\n3,z\n', "row 2: a quote is never closed"),
        ('a,b\n1,"x\n2,y\n3,"z"\n', "row 2: a quote is never closed"),
        ("a,b\n1,2\n1,2,3\n4,5\n6,7\n", "row 3: it has 3 cells and the header has 2"),
        (workbook(S=[["a"]])[:300], "damaged"),
        (b"PAR1 and no more", "damaged Parquet"),
        (gzip.compress(b"a,b\n" * 999)[:30], "damaged gzip"),
        (bytes(range(256)), "is not a CSV"),
        ("<html><table>", "holds HTML"),
        ("@relation r\n@attribute a real\n@data\n1,2\n", "row 4: it does not fit"),
    ],
    ids=range(12),
)
def test_a_broken_file_gets_its_cause(content, cause):
    with pytest.raises(InputError, match=cause):
        read(content, ["a"])


def test_limits(monkeypatch, tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(limits.MAX_BYTES + 10**8)
    with pytest.raises(InputError, match=r"4.1 GB, and the limit is 4 GB"):
        open_table(tmp_path / "huge.csv")
    monkeypatch.setattr(limits, "MAX_ROWS", 2)
    for content in ("a\n1\n2\n3\n", pd.DataFrame({"a": [1, 2, 3]}).to_parquet()):
        with pytest.raises(InputError, match="more than 2 rows"):
            read(content)
