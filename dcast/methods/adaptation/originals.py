"""The six libTLDA classifiers that the paper ran, unchanged, behind a scikit-learn face."""

import contextlib
import io
import sys
import threading
from collections.abc import Iterator
from typing import Any, ClassVar

import numpy as np
from sklearn.utils import check_random_state

from dcast.core.arrays import Floats, Integers, Rows
from dcast.core.caller import isolated_methods
from dcast.core.optional import require
from dcast.core.parameters import (
    NONE,
    SEED,
    Requirement,
    Seed,
    number,
    one_of,
    whole,
)
from dcast.methods.adaptation.interface import NumericAdaptation

# A fit borrows libTLDA's module and the standard output, so threads take turns.
_fitting = threading.Lock()


@isolated_methods
class LibTLDAClassifier(NumericAdaptation):
    """One of libTLDA's methods, faults included. Use it to replicate, not to adapt.

    It gives no probabilities and weighs no classes. Some of the methods raise or run for a
    very long time on ordinary data. A `sample_weight` must be whole, and repeats the row.

    Parameters
    ----------
    method : {"kmm", "kde", "rba", "tcpr", "flda", "suba"}, default="kmm"
    l2 : float or None, default=None
        None is the paper's: 1 for "tcpr" and otherwise 5.
    max_iter : int, default=1000
    random_state : int, RandomState or None, default=None
        "rba" and "flda" start from random weights.

    Attributes
    ----------
    estimator_ : libTLDA's own classifier
    classes_ : ndarray

    See Also
    --------
    KMMClassifier, KDEClassifier : The two that reweigh, by their definitions.
    RBAClassifier, TCPRClassifier, FLDAClassifier, SUBAClassifier : The other four.

    Examples
    --------
    >>> X = [[0, 1], [1, 0], [5, 6], [6, 5]]
    >>> LibTLDAClassifier("suba").fit(X, list("aabb"), X_unlabeled=X).predict(X).tolist()
    ['a', 'a', 'b', 'b']
    """

    _requirements: ClassVar[dict[str, Requirement]] = {
        "method": one_of("kmm", "kde", "rba", "tcpr", "flda", "suba"),
        "l2": number(0) | NONE,
        "max_iter": whole(1),
        "random_state": SEED,
    }

    def __init__(
        self,
        method: str = "kmm",
        *,
        l2: float | None = None,
        max_iter: int = 1000,
        random_state: Seed = None,
    ) -> None:
        self.method = method
        self.l2 = l2
        self.max_iter = max_iter
        self.random_state = random_state

    def _original(self) -> Any:
        require("libtlda", by="LibTLDAClassifier")
        from libtlda import flda, iw, rba, suba, tcpr

        l2 = self.l2 if self.l2 is not None else 1.0 if self.method == "tcpr" else 5.0
        if self.method in ("kmm", "kde"):
            return iw.ImportanceWeightedClassifier(l2=l2, iwe=self.method)
        if self.method == "suba":
            return suba.SubspaceAlignedClassifier(l2=l2)
        iterative = {
            "rba": rba.RobustBiasAwareClassifier,
            "tcpr": tcpr.TargetContrastivePessimisticClassifier,
            "flda": flda.FeatureLevelDomainAdaptiveClassifier,
        }
        return iterative[self.method](l2=l2, max_iter=self.max_iter)

    def _fit(
        self, source: Floats, codes: Integers, target: Floats, sample_weight: Floats | None
    ) -> None:
        if sample_weight is not None:
            if (sample_weight % 1).any():
                raise ValueError(
                    "libTLDA takes no weights, so rows are repeated instead: sample_weight must "
                    "hold whole numbers."
                )
            repeats = sample_weight.astype(int)
            source, codes = source.repeat(repeats, axis=0), codes.repeat(repeats)
        original = self._original()
        seed = check_random_state(self.random_state).randint(2**31)
        with _fitting, _own_generator(original, seed), _silent():
            original.fit(source, codes, target)
        self.estimator_ = original

    def predict(self, X: Rows) -> np.ndarray:
        """The class that libTLDA gives each row.

        Returns
        -------
        ndarray of shape (n_rows,)

        Raises
        ------
        ValueError
            If the columns of X are not those of `fit`, in the same order.
        """
        X = self._numbers(X)
        return self.classes_[np.ravel(self.estimator_.predict(X)).astype(int)]


@contextlib.contextmanager
def _own_generator(original: Any, seed: int) -> Iterator[None]:
    """libTLDA draws from `np.random`, so its module is lent a NumPy with a generator of its own."""
    module = vars(sys.modules[type(original).__module__])
    module["np"] = _Overlay(np, random=np.random.RandomState(seed))
    try:
        yield
    finally:
        module["np"] = np


def _silent() -> contextlib.AbstractContextManager[Any]:
    """Drop what this thread prints."""
    stdout, thread = sys.stdout or io.StringIO(), threading.current_thread()

    def write(text: str) -> int:
        return len(text) if threading.current_thread() is thread else stdout.write(text)

    others_only: Any = _Overlay(stdout, write=write)
    return contextlib.redirect_stdout(others_only)


class _Overlay:
    """An object with some of its attributes replaced."""

    def __init__(self, base: Any, **replaced: Any) -> None:
        vars(self).update(replaced, _base=base)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._base, name)
