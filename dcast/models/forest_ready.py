"""Importing this compiles the kernel, or loads it. A worker does so before it times a cell."""

import numpy as np

from dcast.models.forest import ForestClassifier

_X = np.arange(8.0)[:, None]
_forest = ForestClassifier(1, random_state=0).fit(_X, np.arange(8) % 2)
_forest.predict_proba(_X)
_forest._embedding_products(_X)
