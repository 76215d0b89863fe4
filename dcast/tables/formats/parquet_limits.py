"""Refuse Parquet files that would unpack to too much, before that memory is spent."""

import math
from collections.abc import Iterator
from typing import IO, Any

import pyarrow.parquet as pq

from dcast.tables import limits
from dcast.tables.formats.sizes import unpacked_bytes

_BATCH_BYTES, _LEAST_BATCH_ROWS, _BATCH_ROWS = 2**26, 16, 2**16
_LONG_LIST = 1000
_WIDTHS = {"BOOLEAN": 1, "INT32": 4, "FLOAT": 4, "INT64": 8, "DOUBLE": 8, "INT96": 8}


class ParquetSize:
    """Adds up the files of one table."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._rows = self._values = self._bytes = 0

    def add(self, file: IO[bytes]) -> None:
        metadata = pq.read_metadata(file)
        groups = [metadata.row_group(index) for index in range(metadata.num_row_groups)]
        self._rows += sum(group.num_rows for group in groups)
        limits.check_shape(self._name, self._rows, metadata.num_columns)
        packed: dict[int, list[Any]] = {}
        for index, group in enumerate(groups):
            for column in range(group.num_columns):
                chunk = group.column(column)
                # Each item of a list counts as a cell.
                self._values += chunk.num_values
                limits.check_cells(self._name, self._values)
                width = _WIDTHS.get(chunk.physical_type) or metadata.schema.column(column).length
                size = max(chunk.total_uncompressed_size, chunk.num_values * width)
                if chunk.physical_type == "BYTE_ARRAY" and _can_repeat(chunk):
                    limits.check_unpacked(self._name, size)
                    packed.setdefault(index, []).append(chunk)
                else:
                    self._count(size)
        # No value is longer than the pages that hold it.
        most = sum(c.num_values * c.total_uncompressed_size for cs in packed.values() for c in cs)
        for size in [most] if most < _BATCH_BYTES else self._text_sizes(file, metadata, packed):
            self._count(size)

    def _count(self, size: int) -> None:
        self._bytes += size
        limits.check_unpacked(self._name, self._bytes)

    def _text_sizes(
        self, file: IO[bytes], metadata: Any, packed: dict[int, list[Any]]
    ) -> Iterator[int]:
        """The headers do not tell them, so the text is read in parts, of which none is kept."""
        paths = {chunk.path_in_schema for chunks in packed.values() for chunk in chunks}
        as_codes = pq.ParquetFile(file, metadata=metadata, read_dictionary=paths)
        as_text = pq.ParquetFile(file, metadata=metadata)
        for index, chunks in packed.items():
            for chunk in chunks:
                reader, rows = as_codes, _BATCH_ROWS
                # Arrow cannot read these as codes of a dictionary.
                if any(encoding.startswith("DELTA") for encoding in chunk.encodings):
                    reader, rows = as_text, self._safe_rows(chunk, metadata.row_group(index))
                for batch in reader.iter_batches(rows, [index], [chunk.path_in_schema], False):
                    yield sum(map(unpacked_bytes, batch.columns))

    def _safe_rows(self, chunk: Any, group: Any) -> int:
        """How many to unpack at once, if each value were as long as all its pages."""
        items = math.ceil(chunk.num_values / max(group.num_rows, 1))
        row_bytes = max(items * chunk.total_uncompressed_size, 1)
        if items > _LONG_LIST:  # A row cannot be read in parts.
            limits.check_unpacked(self._name, row_bytes)
        return int(max(_BATCH_BYTES // row_bytes, _LEAST_BATCH_ROWS // items, 1))


def _can_repeat(chunk: Any) -> bool:
    """Whether a value may be stored as a reference to another, or to the start of another."""
    return chunk.num_values > 0 and any(
        "DICTIONARY" in encoding or encoding == "DELTA_BYTE_ARRAY" for encoding in chunk.encodings
    )
