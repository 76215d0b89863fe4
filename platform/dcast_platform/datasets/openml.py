"""Tables from OpenML, by scikit-learn's download and cache."""

from http.client import HTTPException

import pandas as pd
from scipy import sparse
from sklearn import datasets

from dcast.errors import InputError, Parameter, describe
from dcast.tables import check_shape
from dcast_platform.redaction import redact


def fetch_table(data_id: int, target: str | None) -> tuple[pd.DataFrame, str]:
    """The table and the name of its target, which is OpenML's own choice unless one is given."""
    name = f"OpenML's dataset {data_id}"
    try:
        # With pandas 3.1, the quicker parser fails on categories that are numbers.
        found = datasets.fetch_openml(data_id=data_id, parser="liac-arff")
    except (OSError, ValueError, HTTPException) as error:
        raise InputError(f"Could not fetch {name}: {redact(describe(error))}") from error
    if target is None and len(found.target_names) != 1:
        raise InputError(f"{name} has no one column to predict. Give ", Parameter("target"), ".")
    if sparse.issparse(found.data):
        check_shape(name, *found.data.shape)
        table = pd.DataFrame(found.data.toarray(), columns=found.feature_names)
        if found.target_names:
            table[found.target_names] = found.target.reshape(len(table), -1)
    else:
        table = found.frame
    return table, target or found.target_names[0]
