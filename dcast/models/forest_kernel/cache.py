"""numba's files of compiled code, with a checksum. numba itself runs whatever it finds there."""

import contextlib
import pickle
import zlib
from typing import Any

from numba.core import serialize


def with_checked_cache(function: Any) -> Any:
    """numba has no public way to do this. If its own way changes, the cache goes unchecked."""
    with contextlib.suppress(AttributeError):
        function._cache._cache_file = _CheckedFiles(function._cache._cache_file, serialize.dumps)
    return function


class _CheckedFiles:
    """An entry that is damaged counts as absent, so numba compiles again and replaces it."""

    def __init__(self, files: Any, dumps: Any) -> None:
        self._load, self._save, self.flush, self._dumps = files.load, files.save, files.flush, dumps

    def load(self, key: Any) -> Any:
        with contextlib.suppress(Exception):  # A damaged pickle can raise anything.
            checksum, content = self._load(key)
            if checksum == zlib.crc32(content):
                saved_key, code = pickle.loads(content)
                return code if saved_key == key else None  # The index may name the wrong file.
        return None

    def save(self, key: Any, code: Any) -> None:
        content = self._dumps((key, code))
        entry = zlib.crc32(content), content
        with contextlib.suppress(OSError):  # On a full disk, the next process compiles too.
            try:
                self._save(key, entry)
            except Exception:  # Saving reads the index, so a damaged one must go first.
                self.flush()
                self._save(key, entry)
