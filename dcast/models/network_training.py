"""All of a network's training as one XLA-compiled TensorFlow loop.

XLA compiles once for each set of input shapes, at about a second each. So rows and features
are padded to a few sizes and the number of steps is an input: a growing pool reuses one
program. Padding changes no weight, because padded features are zero and padded batch slots
have no weight in the loss.
"""

import functools
import os
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from dcast._arrays import Floats, Integers

# Keras's defaults for Adam.
BETA_1, BETA_2, EPSILON = 0.9, 0.999, 1e-7
MIN_ROWS, MIN_FEATURES = 1024, 16

# With these, XLA builds a small network's whole loop as one function and calls no matrix library.
# They hold for all of a process and can slow wide layers, so the library does not set them.
SMALL_NETWORK_XLA_FLAGS = (
    "--xla_cpu_multi_thread_eigen=false --xla_disable_hlo_passes=dot-library-rewriter "
    "--xla_backend_extra_options=xla_cpu_small_while_loop_byte_threshold=1000000"
)

Trainer = Callable[..., list[Any]]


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

    # The last batch of an epoch is filled up with row `rows`, which is empty.
    schedule = np.full((epochs, -(-rows // batch_size), batch_size), rows, dtype=np.int32)
    schedule.reshape(epochs, -1)[:, :n_rows] = order
    batch_sizes = np.minimum(batch_size, n_rows - batch_size * np.arange(batches))
    step = np.arange(1, epochs * batches + 1).reshape(epochs, batches)
    rates = learning_rate * np.sqrt(1 - BETA_2**step) / (1 - BETA_1**step)

    targets = np.zeros((rows + 1, len(parameters[-1])), dtype=np.float32)
    targets[np.arange(n_rows), codes] = weights
    trained = _trainer()(
        [_pad(parameters[0], (features, parameters[0].shape[1])), *parameters[1:]],
        _pad(X, (rows + 1, features)),
        targets,
        schedule,
        _pad(1 / batch_sizes, schedule.shape[1:2]),
        _pad(rates, schedule.shape[:2]),
        np.array(batches, dtype=np.int32),
    )
    first, *others = (tensor.numpy() for tensor in trained)
    return [first[:n_features], *others]


def _bucket(size: int, smallest: int, growth: int = 2) -> int:
    bucket = smallest
    while bucket < size:
        bucket *= growth
    return bucket


def _pad(array: Floats, shape: tuple[int, ...]) -> Floats:
    padded = np.zeros(shape, dtype=np.float32)
    padded[tuple(map(slice, array.shape))] = array
    return padded


@functools.cache
def _trainer() -> Trainer:
    os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")
    import tensorflow as tf

    compiled = _xla_works(tf)
    if not compiled:
        warnings.warn(
            "This TensorFlow cannot compile with XLA, so networks train uncompiled and slower.",
            RuntimeWarning,
            stacklevel=4,
        )
    graph = tf.function(functools.partial(_loop, tf), jit_compile=compiled, autograph=False)
    programs: dict[tuple[Any, ...], Any] = {}

    def run(parameters: list[Floats], *data: np.ndarray) -> list[Any]:
        shapes = tuple(array.shape for array in (*parameters, *data))
        # The networks are so small that a GPU would only add transfers.
        with tf.device("CPU:0"):
            inputs = [tf.constant(array) for array in (*parameters, *data)]
            if shapes not in programs:
                programs[shapes] = graph.get_concrete_function(*inputs)
            return list(programs[shapes](*inputs))

    return run


def _xla_works(tf: Any) -> bool:
    try:
        with tf.device("CPU:0"):
            tf.function(tf.square, jit_compile=True, autograph=False)(tf.constant(1.0))
    except (tf.errors.OpError, RuntimeError):
        return False
    return True


def _loop(tf: Any, *inputs: Any) -> list[Any]:
    *initial, X, targets, schedule, batch_scales, rates, batches = inputs

    def step(t: Any, parameters: list[Any], means: list[Any], squares: list[Any]) -> Any:
        # Gather, never slice: XLA treats what a slice depends on as a constant, and would
        # compile again for each number of batches.
        epoch, batch = t // batches, t % batches
        rows = tf.gather_nd(schedule, [epoch, batch])
        scaled_targets = tf.gather(targets, rows) * tf.gather(batch_scales, batch)
        gradients = _gradients(tf, parameters, tf.gather(X, rows), scaled_targets)
        means = [m + (g - m) * (1 - BETA_1) for m, g in zip(means, gradients, strict=True)]
        squares = [v + (g * g - v) * (1 - BETA_2) for v, g in zip(squares, gradients, strict=True)]
        rate = tf.gather_nd(rates, [epoch, batch])
        parameters = [
            p - m * rate / (tf.sqrt(v) + EPSILON)
            for p, m, v in zip(parameters, means, squares, strict=True)
        ]
        return t + 1, parameters, means, squares

    zeros = [tf.zeros_like(parameter) for parameter in initial]
    steps = batches * schedule.shape[0]
    return tf.while_loop(lambda t, *_: t < steps, step, (0, initial, zeros, zeros))[1]


def _gradients(tf: Any, parameters: list[Any], x: Any, targets: Any) -> list[Any]:
    """Back-propagate −Σ targets · log softmax, where `targets` is one-hot times row weight."""
    kernels, biases = parameters[::2], parameters[1::2]
    layers = [x]
    for kernel, bias in zip(kernels[:-1], biases[:-1], strict=True):
        layers.append(tf.nn.relu(layers[-1] @ kernel + bias))
    probabilities = tf.nn.softmax(layers[-1] @ kernels[-1] + biases[-1])
    error = probabilities * tf.reduce_sum(targets, axis=1, keepdims=True) - targets
    gradients: list[Any] = []
    for depth in reversed(range(len(kernels))):
        gradients[:0] = tf.matmul(layers[depth], error, transpose_a=True), tf.reduce_sum(error, 0)
        if depth:
            error = tf.matmul(error, kernels[depth], transpose_b=True)
            error = tf.where(layers[depth] > 0, error, 0.0)
    return gradients
