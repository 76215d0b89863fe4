"""How much memory Arrow's cells take once each holds its own value, found without unpacking."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

_BYTES = (pa.string(), pa.large_string(), pa.binary(), pa.large_binary())
_VIEWS = (pa.string_view(), pa.binary_view())


def unpacked_bytes(cells: pa.Array) -> int:
    kind = cells.type
    if len(cells) == 0:
        return 0
    if isinstance(kind, pa.BaseExtensionType):
        return unpacked_bytes(cells.storage)
    if pa.types.is_dictionary(kind):
        return int(pc.sum(pc.take(_lengths(cells.dictionary), cells.indices), min_count=0).as_py())
    if pa.types.is_run_end_encoded(kind):
        ends = np.clip(np.asarray(cells.run_ends, np.int64) - cells.offset, 0, len(cells))
        return int(np.diff(ends, prepend=0) @ _lengths(cells.values))
    if pa.types.is_struct(kind):
        return sum(map(unpacked_bytes, cells.flatten()))
    if pa.types.is_map(kind):
        start, end = cells.offsets[0].as_py(), cells.offsets[-1].as_py()
        return unpacked_bytes(cells.values[start:end])
    if pa.types.is_nested(kind) and not pa.types.is_union(kind):
        return unpacked_bytes(cells.flatten())
    return int(_lengths(cells).sum() if kind in _VIEWS else cells.nbytes)


def _lengths(cells: pa.Array) -> np.ndarray:
    if len(cells) == 0:
        return np.zeros(0, np.int64)
    if cells.type in _BYTES:
        return np.asarray(pc.binary_length(cells).fill_null(0), np.int64)
    if cells.type in _VIEWS:
        # A view is four 32-bit integers, of which the first is the length of its value.
        views = np.frombuffer(cells.buffers()[1], np.int32, 4 * len(cells), 16 * cells.offset)
        return views[::4].astype(np.int64) * np.asarray(cells.is_valid())
    return np.full(len(cells), unpacked_bytes(cells) // len(cells))
