"""Small sources that stand for huge tables are refused, or read, under a cap on memory."""

import io
import json
import sys
import zipfile

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlsxwriter

from support import run

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs rlimits")

TEXT, ROWS = "x" * 10**6, 5000
# The limit is a fortieth of the real one, where the size is found only by unpacking up to it.
READ = """
import json, pathlib, resource, sys
import pandas as pd, polars as pl, pyarrow as pa
from dcast.tables import limits, open_table

text, codes = "x" * 10**6, [0] * 20_000
sources = {path.name: path for path in pathlib.Path(sys.argv[1]).iterdir()} | {
    "arrow": pa.table({"a": pa.DictionaryArray.from_arrays(codes, [text])}),
    "category": pd.DataFrame({"a": pd.Categorical.from_codes(codes, [text])}),
    "objects": pd.DataFrame({"a": [text] * len(codes)}, dtype=object),
    "polars": pl.DataFrame({"a": [text]})[codes],
}
limits.MAX_BYTES //= 40
resource.setrlimit(resource.RLIMIT_DATA, (2 * 10**9,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
found = {}
for name, source in sources.items():
    try:
        table = open_table(source)
        found[name] = f"{len(table)} rows, {len(table.columns)} columns. {table.notes}"
    except ValueError as error:
        found[name] = str(error)
print(json.dumps(found))
"""


def write_parquet(folder):
    repeated = pa.DictionaryArray.from_arrays([0] * ROWS, [TEXT])
    columns = {"text": repeated, "nested": pa.ListArray.from_arrays([0, ROWS], repeated)}
    for name, cells in columns.items():
        pq.write_table(pa.table({"a": cells}), folder / f"{name}.parquet", store_schema=False)
    pq.write_table(
        pa.table({"a": pa.chunked_array([pa.array([TEXT] * 10)] * 15)}),
        folder / "delta.parquet",
        use_dictionary=False,
        column_encoding="DELTA_BYTE_ARRAY",
    )


def write_workbooks(folder):
    strays = {"corner": "XFD1048576", "right": "XFD51", "down": "B1048576", "between": "EWW20000"}
    with xlsxwriter.Workbook(content := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        for row in range(51):
            sheet.write_row(row, 0, [row, 2 * row] if row else "ab")
        sheet.write("C52", "stray")
    for name, cell in strays.items():
        # Moved afterwards, since XlsxWriter takes seconds to pass a million empty rows.
        with zipfile.ZipFile(content) as near, zipfile.ZipFile(folder / f"{name}.xlsx", "w") as far:
            for part in near.namelist():
                far.writestr(part, near.read(part).replace(b'"C52"', f'"{cell}"'.encode()))
    with xlsxwriter.Workbook(folder / "shared.xlsx") as book:
        book.add_worksheet().write_column(0, 0, [TEXT[:32_000]] * 5000)
    cell = '<table:table-cell office:value-type="float" office:value="1"/>'
    rows = (
        f"<table:table-row>{cell}</table:table-row>"
        '<table:table-row table:number-rows-repeated="1048574"/>'
        f'<table:table-row><table:table-cell table:number-columns-repeated="16383"/>{cell}'
    )
    with zipfile.ZipFile(folder / "corner.ods", "w") as archive:
        archive.writestr("META-INF/manifest.xml", "")
        archive.writestr("content.xml", f"<table:table>{rows}</table:table-row></table:table>")


def write_others(folder):
    # pandas would hold the text once for each row, so it gets a short one that is then replaced.
    pd.DataFrame({"a": ["short"] * ROWS}).to_stata(
        path := folder / "strl.dta", version=118, convert_strl=["a"]
    )
    content = path.read_bytes()
    longer = content.replace(
        b"\6\0\0\0short\0", np.uint32(len(TEXT) + 1).tobytes() + f"{TEXT}\0".encode()
    )
    start = content.index(b"<map>") + 5 + 11 * 8
    offsets = np.frombuffer(content, "<u8", 3, start) + (len(longer) - len(content))
    path.write_bytes(longer[:start] + offsets.tobytes() + longer[start + 24 :])
    head = f"@relation r\n@attribute a {{{TEXT},y}}\n@data\n"
    (folder / "sparse.arff").write_text(head + "{}\n" * ROWS)
    (folder / "keys.jsonl").write_text("".join(f'{{"{n // 20}k": 1}}\n' for n in range(80_000)))


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sources")
    for write in write_parquet, write_workbooks, write_others:
        write(folder)
    return json.loads(run([sys.executable, "-c", READ, folder]).succeeded().out)


def test_a_repeated_text_is_refused(outcomes):
    files = (
        "text.parquet",
        "nested.parquet",
        "delta.parquet",
        "shared.xlsx",
        "strl.dta",
        "sparse.arff",
    )
    for name in (*files, "arrow", "category", "objects", "polars"):
        assert "unpacked, holds too much" in outcomes[name], name
    assert "more than 300,000,000 cells" in outcomes["keys.jsonl"]


def test_a_stray_cell_is_read_or_named(outcomes):
    for name, row in ("corner", 1048576), ("down", 1048576), ("between", 20000):
        assert outcomes[f"{name}.xlsx"].startswith("50 rows, 2 columns")
        assert f"row {row} ('stray')" in outcomes[f"{name}.xlsx"]
    assert outcomes["right.xlsx"].startswith("50 rows, 3 columns")
    assert "XFD1048576" in outcomes["corner.ods"]
