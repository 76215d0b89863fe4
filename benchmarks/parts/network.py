"""One network fit against Keras `fit`, and memory over many fits."""

import os
import statistics
from functools import partial

from sklearn.datasets import make_classification

from dcast import NetworkClassifier
from dcast_platform.execution.cluster import ONE_THREAD
from parts.figures import Figure, megabytes, seconds
from parts.peers import keras_network

ROWS, FEATURES, FITS = 60, 30, 1000


def measure() -> list[Figure]:
    os.environ.update(ONE_THREAD)
    X, y = make_classification(ROWS, FEATURES, random_state=0)

    def median_fit(repeats: int) -> float:
        fit = partial(NetworkClassifier().fit, X, y)
        return statistics.median(seconds(fit) for _ in range(repeats))

    median_fit(20)
    before = megabytes()
    ours = median_fit(FITS)
    growth = megabytes() - before

    keras_fit = partial(keras_network(FEATURES, 2).fit, X, y, batch_size=32, verbose=0)
    keras_fit(epochs=1)  # Tracing is not timed.
    peer = statistics.median(seconds(partial(keras_fit, epochs=100)) for _ in range(5))
    return [
        Figure(f"One fit on {ROWS} rows, ms", 1000 * ours),
        Figure("Times faster than Keras fit", peer / ours, least=300),
        Figure(f"Growth of memory over {FITS} fits, MB", growth, most=10),
    ]
