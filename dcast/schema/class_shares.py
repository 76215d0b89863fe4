"""Shares of the classes that a user gives, by name."""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from dcast.core.arrays import Floats
from dcast.errors import InputError, Parameter
from dcast.schema.class_names import require_class

_ROUNDING = 0.005


def read_shares(given: Mapping[Any, float], classes: Sequence[str], parameter: str) -> Floats:
    """One for each class, and NaN for a class that is not named."""
    if not isinstance(given, Mapping | pd.Series) or len(given) == 0:
        raise InputError(Parameter(parameter), " takes a share for a class, such as {'yes': 0.28}.")
    shares = np.full(len(classes), np.nan)
    for name, share in given.items():
        if not (isinstance(share, Real) and 0 <= float(share) <= 1):
            raise InputError(
                Parameter(parameter), f" takes shares from 0 to 1; got {share!r} for {str(name)!r}."
            )
        shares[require_class(name, classes, parameter)] = share
    return shares


def read_class_shares(given: Mapping[Any, float], classes: Sequence[str]) -> Floats:
    """Of one pool, so they must leave room for the classes that are not named, or sum to 1."""
    shares = read_shares(given, classes, "class_shares")
    total, are_all = np.nansum(shares), not np.isnan(shares).any()
    if total > 1 + _ROUNDING * len(given) or (are_all and total < 1 - _ROUNDING * len(given)):
        raise InputError(Parameter("class_shares"), f" sum to {total:.3g}, and not to 1.")
    return np.asarray(shares / total if are_all or total > 1 else shares)
