"""Free text as word counts, for methods that need distances where no pipeline supplies them."""

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn.feature_extraction.text import TfidfVectorizer
from sklearn.preprocessing import scale

from dcast.core.arrays import Rows, as_numbers, as_pandas, is_numeric

# A column is free text if more than these shares of its values are distinct, and hold a space.
DISTINCT, SPACED = 0.5, 0.5


def with_words(X: Rows) -> Rows:
    """TF-IDF of each column of free text, beside the other columns standardised.

    X itself if it has no such column. One-hot, any two sentences would be equally far apart.
    """
    if is_numeric(X):
        return X
    frame = as_pandas(X)
    free = np.array([_is_free_text(column) for _, column in frame.items()])
    if not free.any():
        return X
    parts = [
        TfidfVectorizer(token_pattern=r"\w+|[^\w\s]").fit_transform(_texts(column))
        for _, column in frame.loc[:, free].items()
    ]
    if not free.all():
        # Together they weigh as much as one text, whose vector has length 1.
        others = scale(as_numbers(frame.loc[:, ~free]))
        parts.append(sparse.csr_array(others / np.sqrt(others.shape[1])))
    return sparse.hstack(parts, format="csr")


def _is_free_text(column: pd.Series) -> bool:
    known = column.dropna()
    if known.empty or pd.api.types.infer_dtype(known.astype(object)) != "string":
        return False
    spaced = _texts(known).str.strip().str.contains(" ").mean()
    return bool(known.nunique() > DISTINCT * len(known) and spaced > SPACED)


def _texts(column: pd.Series) -> pd.Series:
    return column.astype("str").fillna("")
