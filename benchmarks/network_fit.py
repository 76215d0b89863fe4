"""One network fit against Keras `fit`, and memory over many fits.

Run it with `uv run python benchmarks/network_fit.py`. It exits with 1 if a target is missed.
"""

import os
import statistics
import sys
import time
from collections.abc import Callable

import psutil
from sklearn.datasets import make_classification

from dcast import NetworkClassifier

ROWS, FEATURES, FITS = 60, 30, 1000
LEAST_SPEED_UP, MOST_GROWTH_MB = 300, 10

X, y = make_classification(ROWS, FEATURES, random_state=0)


def fit_ours() -> None:
    NetworkClassifier().fit(X, y)


def keras_fitter() -> Callable[[], object]:
    """The same network, built and traced already, so that only `fit` is timed."""
    import keras

    hidden = [keras.layers.Dense(units, "relu") for units in (8, 12)]
    model = keras.Sequential([keras.Input((FEATURES,)), *hidden, keras.layers.Dense(2, "softmax")])
    model.compile("adam", "sparse_categorical_crossentropy")
    model.fit(X, y, epochs=1, batch_size=32, verbose=0)
    return lambda: model.fit(X, y, epochs=100, batch_size=32, verbose=0)


def median_seconds(work: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def megabytes() -> float:
    return float(psutil.Process().memory_info().rss / 1e6)


def main() -> int:
    os.environ.update(TF_NUM_INTRAOP_THREADS="1", TF_NUM_INTEROP_THREADS="1")
    median_seconds(fit_ours, 20)
    before = megabytes()
    ours = median_seconds(fit_ours, FITS)
    growth = megabytes() - before
    peer = median_seconds(keras_fitter(), 5)
    print(f"{ROWS} rows, {FEATURES} features, 100 epochs, one thread")
    print(f"dcast {1000 * ours:.1f} ms, Keras {1000 * peer:.0f} ms: {peer / ours:.0f} times faster")
    print(f"memory over {FITS} fits: {before:.0f} MB, then {growth:+.1f} MB")
    return int(peer / ours < LEAST_SPEED_UP or growth > MOST_GROWTH_MB)


if __name__ == "__main__":
    sys.exit(main())
