"""Find out how a text file is encoded."""

import codecs
import contextlib
import io
import re
from collections.abc import Iterator
from typing import IO, Any

import chardet

from dcast.errors import InputError, Parameter
from dcast.tables.table import Table

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = [
    *(f"cp{number}" for number in (1250, 1251, 1252, 1253, 1254, 1255, 1256, 850, 932, 949)),
    *("mac_roman", "gb18030", "big5", "koi8_r"),
]
_WESTERN = re.compile("[\x00-\x7fàáâãäåæçèéêëìíîïñòóôõöøùúûüßœ£€°µ²§«»’“”–—…ºª¿¡½©®\xa0]*", re.I)
_CLEAR_EVIDENCE = 0.05
_SAMPLE_BYTES = 200_000
_STRAY = "dcast-stray-cp1252"


def _as_cp1252(error: Any) -> tuple[str, int]:
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_STRAY, _as_cp1252)


@contextlib.contextmanager
def open_text(file: IO[bytes], table: Table) -> Iterator[IO[str]]:
    """The file as text, with its line ends as they are."""
    try:
        encoding, errors = _detect(file, table)
        with io.TextIOWrapper(file, encoding, errors, newline="") as text:
            rewind(text)
            yield text
    except UnicodeError as error:
        raise InputError(
            f"{table.name} is not valid {getattr(error, 'encoding', 'Unicode')} text. "
            "Name its encoding with ",
            Parameter("encoding"),
            ", or save it as UTF-8.",
        ) from error


def rewind(text: IO[str]) -> None:
    """To the start, but past a byte-order mark."""
    text.seek(0)
    if text.read(1) != "\ufeff":
        text.seek(0)


def _detect(file: IO[bytes], table: Table) -> tuple[str, str]:
    start = file.read(4096)
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding, "strict"
    if table.options.encoding and not start.startswith(codecs.BOM_UTF8):
        return table.options.encoding, "strict"
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 8 and min(even, odd) < max(even, odd) / 10:
        return "utf-16-be" if even > odd else "utf-16-le", "strict"
    if len(re.findall(rb"[\x00-\x08\x0e-\x19]", start)) > len(start) / 20:
        raise InputError(
            f"{table.name} is not a CSV, TSV, Excel, Parquet, JSON Lines, Stata or ARFF file."
        )

    valid, sample = _scan(file)
    if valid:
        return "utf-8", "strict"
    text = sample.decode("utf-8", "surrogateescape")
    strays = len(re.findall("[\udc80-\udcff]", text))
    if len(re.findall("[^\x00-\x7f]", text)) - strays >= strays:
        table.note("it is UTF-8 with a few bytes that are not; those are read as cp1252.")
        return "utf-8", _STRAY
    encoding = _code_page(sample, table)
    table.note(
        f"it is not UTF-8, and is read as {encoding}. If letters look wrong, use ",
        Parameter("encoding"),
        ".",
    )
    return encoding, "strict"


def _scan(file: IO[bytes]) -> tuple[bool, bytes]:
    """Whether the whole file is UTF-8, and a sample of its lines that are not ASCII."""
    valid, sample = True, bytearray()
    file.seek(0)
    while (valid or len(sample) <= _SAMPLE_BYTES) and (block := file.read(2**20)):
        if block.isascii():
            continue
        block += file.readline()
        try:
            block.decode()
        except UnicodeDecodeError:
            valid = False
        for line in block.splitlines(keepends=True) if len(sample) <= _SAMPLE_BYTES else ():
            sample += b"" if line.isascii() else line
            if len(sample) > _SAMPLE_BYTES:
                break
    return valid, bytes(sample)


def _code_page(sample: bytes, table: Table) -> str:
    # Numbers and plain words only dilute the evidence.
    words = b" ".join(word for word in re.split(rb"[,;\s]+", sample) if not word.isascii())
    guesses = chardet.detect_all(words, ignore_threshold=True, include_encodings=_CODE_PAGES)
    # A handful of accents says little about the language, and cp1252 is by far the commonest.
    western = _WESTERN.fullmatch(sample.decode("cp1252", "replace"))
    mostly_plain = len(re.findall(rb"[\x80-\xff]", words)) < 0.7 * len(words)
    if western and (mostly_plain or guesses[0]["confidence"] < _CLEAR_EVIDENCE):
        return "cp1252"
    for name in filter(None, (guess["encoding"] for guess in guesses)):
        with contextlib.suppress(UnicodeDecodeError):
            sample.decode(name)
            return codecs.lookup(name).name
    raise InputError(
        f"Cannot tell how {table.name} is encoded. Name it with ", Parameter("encoding"), "."
    )
