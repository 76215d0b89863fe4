"""All of a network's training as one XLA-compiled TensorFlow loop.

XLA compiles once for each set of input shapes, at about a second each. So rows and features
are padded to a few sizes and the number of steps is an input: a growing pool reuses one
program. Padding changes no weight, because padded features are zero and padded batch slots
have no weight in the loss.
"""

import functools
import os
from collections.abc import Callable, Iterator
from itertools import chain
from typing import Any

import numpy as np

from dcast.core.arrays import Floats, Integers
from dcast.core.caller import warn
from dcast.core.threads import Shared
from dcast.models.network_graph import BETA_1, BETA_2, Shapes, training_loop

MIN_ROWS, MIN_FEATURES = 1024, 16
_LOG_LEVEL = "TF_CPP_MIN_LOG_LEVEL"

# With these, XLA builds a small network's whole loop as one function, calls no matrix library, and
# vectorises short loops that it would otherwise unroll.
# They hold for all of a process and can slow wide layers, so the library does not set them.
SMALL_NETWORK_XLA_FLAGS = (
    "--xla_cpu_multi_thread_eigen=false --xla_disable_hlo_passes=dot-library-rewriter "
    "--xla_backend_extra_options=xla_cpu_small_while_loop_byte_threshold=1000000,"
    "xla_cpu_disable_loop_unrolling=1"
)

Trainer = Callable[..., Floats]


def train(
    parameters: list[Floats],
    X: Floats,
    codes: Integers,
    weights: Floats,
    order: Integers,
    batch_size: int,
    learning_rate: float,
) -> list[Floats]:
    """Minimise the weighted cross-entropy with Adam and return the trained parameters.

    `parameters` is kernel, bias, kernel, bias and so on, as in Keras. `order` has one row an
    epoch: the order in which that epoch visits the rows of X.
    """
    n_rows, n_features = X.shape
    rows, features = _bucket(n_rows, MIN_ROWS, growth=4), _bucket(n_features, MIN_FEATURES)
    batch_size = min(batch_size, rows)
    epochs, batches = len(order), -(-n_rows // batch_size)
    steps, most_steps = epochs * batches, epochs * -(-rows // batch_size)

    # The last batch of an epoch is filled up with row `rows`, which is empty.
    schedule = np.empty((most_steps, batch_size), dtype=np.int32)
    by_epoch = schedule[:steps].reshape(epochs, -1)
    by_epoch[:, :n_rows], by_epoch[:, n_rows:] = order, rows
    batch_sizes = np.minimum(batch_size, n_rows - batch_size * np.arange(batches))
    kernels = [_pad(parameters[0], (features, parameters[0].shape[1])), *parameters[2::2]]
    layers = [(kernel.T, bias) for kernel, bias in zip(kernels, parameters[1::2], strict=True)]
    trained = _trainer()(
        tuple(kernel.shape for kernel, _ in layers),
        np.concatenate([array.ravel() for layer in layers for array in layer], dtype=np.float32),
        _pad(X, (rows + 1, features)),
        _pad(codes, (rows + 1,)),
        _pad(weights, (rows + 1,)),
        schedule,
        _pad(np.tile(1 / batch_sizes, epochs), (most_steps,)),
        _rates(learning_rate, most_steps),
        np.array(steps, dtype=np.int32),
    )
    first, *others = _unpacked(trained, layers)
    return [first[:n_features], *others]


def _unpacked(vector: Floats, layers: list[tuple[Floats, Floats]]) -> Iterator[Floats]:
    for array in chain.from_iterable(layers):
        yield np.ascontiguousarray(vector[: array.size].reshape(array.shape).T)
        vector = vector[array.size :]


@functools.lru_cache(maxsize=4)
def _rates(learning_rate: float, steps: int) -> Floats:
    step = np.arange(1, steps + 1)
    return _pad(learning_rate * np.sqrt(1 - BETA_2**step) / (1 - BETA_1**step), (steps,))


def _bucket(size: int, smallest: int, growth: int = 2) -> int:
    bucket = smallest
    while bucket < size:
        bucket *= growth
    return bucket


def _pad(array: np.ndarray, shape: tuple[int, ...]) -> Floats:
    padded = np.zeros(shape, dtype=np.float32)
    padded[tuple(map(slice, array.shape))] = array
    return padded


@Shared
def _quiet_start() -> Iterator[None]:
    """TensorFlow reads its log level once, as it loads."""
    is_unset = _LOG_LEVEL not in os.environ
    os.environ.setdefault(_LOG_LEVEL, "3")
    yield
    if is_unset:
        os.environ.pop(_LOG_LEVEL, None)


@functools.cache
@_quiet_start
def _trainer() -> Trainer:
    import tensorflow as tf

    compiled = _xla_works(tf)
    if not compiled:
        warn(
            "This TensorFlow cannot compile with XLA, so networks train uncompiled and slower.",
            RuntimeWarning,
        )
    programs: dict[tuple[Any, ...], Any] = {}

    def run(layers: Shapes, *arrays: np.ndarray) -> Floats:
        shapes = layers, *(array.shape for array in arrays)
        # The networks are so small that a GPU would only add transfers.
        with tf.device("CPU:0"):
            inputs = [tf.constant(array) for array in arrays]
            if shapes not in programs:
                loop = functools.partial(training_loop, tf, compiled, layers)
                graph = tf.function(loop, jit_compile=compiled, autograph=False)
                programs[shapes] = graph.get_concrete_function(*inputs)
            return np.asarray(programs[shapes](*inputs).numpy())

    return run


def _xla_works(tf: Any) -> bool:
    try:
        with tf.device("CPU:0"):
            tf.function(tf.square, jit_compile=True, autograph=False)(tf.constant(1.0))
    except (tf.errors.OpError, RuntimeError):
        return False
    return True
