"""Work that the cells of one selection share."""

import hashlib
import pickle
from collections.abc import Callable
from copy import copy
from typing import Any


class Memory:
    """What an estimator's `memory` takes, like `joblib.Memory`, but with no files.

    KMM's weights depend on neither model nor seed, and take seconds on a few thousand rows.
    """

    def __init__(self) -> None:
        self._results: dict[bytes, Any] = {}

    def cache(self, function: Callable[..., Any]) -> Callable[..., Any]:
        def cached(*arguments: Any) -> Any:
            key = hashlib.sha256(pickle.dumps((function, arguments))).digest()
            if key not in self._results:
                self._results[key] = function(*arguments)
            return copy(self._results[key])

        return cached
