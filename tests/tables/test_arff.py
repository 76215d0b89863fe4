"""ARFF's escapes and comments."""

import pytest

from dcast.tables import open_table

pytestmark = pytest.mark.quick


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        (r"caf\u00e9 \u00C9", "café É"),
        (r"\ud83d\ude00 \ud83d", "😀 \ufffd"),
        (r"a\047s\0123\41", "a's\n3!"),
        (r"a\b\f\n\r\t\%\'z", "a\b\f\n\r\t%'z"),
        (r"\\u00e9 \\047 \134n", r"\u00e9 \047 \n"),
    ],
)
def test_escapes_between_quotes_are_decoded(tmp_path, written, meant):
    rows = f"'{written}'\n{{0 \"{written}\"}}\n{{}}\nC:\\101\n"
    (path := tmp_path / "t").write_text(f"@relation r\n@attribute a {{'{written}'}}\n@data\n{rows}")
    assert open_table(path).columns["a"].to_pylist() == [meant, meant, meant, r"C:\101"]


def test_any_number_of_comments_may_come_first(tmp_path):
    comments = "% a, b\n\n" * 2500
    (path := tmp_path / "t").write_text(f"{comments}@relation r\n@attribute a real\n@data\n1\n2\n")
    assert open_table(path).columns["a"].to_pylist() == ["1", "2"]
