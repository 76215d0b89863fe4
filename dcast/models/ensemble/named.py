"""A parameter `estimators` whose members `get_params` and `set_params` reach by name."""

from typing import Any, Self

from sklearn.base import BaseEstimator

from dcast.core.parameters import CLASSIFIER, Requirement


def _by_name(estimators: Any) -> dict[str, Any]:
    """Empty unless they are pairs that begin with a name."""
    pairs = estimators if isinstance(estimators, list | tuple) else ()
    are_pairs = all(
        isinstance(p, list | tuple) and len(p) == 2 and isinstance(p[0], str) for p in pairs
    )
    return dict(pairs) if are_pairs else {}


def _are_named(estimators: Any) -> bool:
    pairs = _by_name(estimators)
    used = [estimator for estimator in pairs.values() if estimator != "drop"]
    distinct = bool(used) and len(pairs) == len(estimators) and not any("__" in n for n in pairs)
    return distinct and all(map(CLASSIFIER.holds, used))


def named(kind: str) -> Requirement:
    return Requirement(
        _are_named, f"a list of (name, {kind}), with distinct names that hold no '__'"
    )


class NamedEstimatorsMixin:
    """scikit-learn's own ensembles do this by a private base class."""

    estimators: Any

    def _named(self) -> dict[str, Any]:
        return _by_name(self.estimators)

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """The parameters; with `deep` also each base estimator's, as `name__parameter`."""
        params: dict[str, Any] = BaseEstimator.get_params(self, deep)
        for name, estimator in self._named().items() if deep else ():
            own = estimator.get_params() if hasattr(estimator, "get_params") else {}
            params = {name: estimator} | {f"{name}__{k}": v for k, v in own.items()} | params
        return params

    def set_params(self, **params: Any) -> Self:
        """Set parameters. A base estimator's name replaces that estimator."""
        self.estimators = params.pop("estimators", self.estimators)
        if replaced := self._named().keys() & params.keys() - self.get_params(deep=False).keys():
            pairs = self._named().items()
            self.estimators = [(n, params.pop(n) if n in replaced else e) for n, e in pairs]
        BaseEstimator.set_params(self, **params)
        return self
