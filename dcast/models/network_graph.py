"""A network's training loop as a TensorFlow graph, laid out for XLA's code generator.

The generator is fast on plain products of matrices and on long last axes. So activations have a
column for each row of the batch, Adam works on flat vectors, and barriers keep a transpose or an
activation from being fused into its users, where it would be worked out one number at a time.
"""

import functools
from collections.abc import Callable
from typing import Any, TypeAlias

# Keras's defaults for Adam.
BETA_1, BETA_2, EPSILON = 0.9, 0.999, 1e-7
# Up to so many terms, a product of matrices and a reduction are faster when written out.
SHORT_PRODUCT, SHORT_REDUCTION = 3, 16

Shapes: TypeAlias = tuple[tuple[int, ...], ...]
"""The units and the inputs of each layer."""


def training_loop(tf: Any, compiled: bool, layers: Shapes, *inputs: Any) -> Any:
    """Takes and returns one vector: each layer's kernel, a row a unit, and then its bias.

    `schedule`, `scales` and `rates` have a row for each step: its rows, one over their number, and
    Adam's learning rate.
    """
    initial, X, codes, weights, schedule, scales, rates, steps = inputs
    shapes = [shape for units, width in layers for shape in ((units, width), (units, 1))]
    apart = _barrier(tf) if compiled else tf.identity

    def step(t: Any, flat: list[Any], means: list[Any], squares: list[Any]) -> Any:
        # Gather, never slice: XLA treats what a slice depends on as a constant, and would
        # compile again for each number of steps.
        rows, scale, rate = (apart(tf.gather(table, t)) for table in (schedule, scales, rates))
        x, code, weight = (apart(tf.gather(table, rows)) for table in (X, codes, weights))
        parameters = list(map(tf.reshape, flat, shapes))
        gradients = _gradients(tf, apart, parameters, x, code, weight * scale)
        gradients = [apart(tf.reshape(gradient, [-1])) for gradient in gradients]
        means = [m + (g - m) * (1 - BETA_1) for m, g in zip(means, gradients, strict=True)]
        squares = [v + (g * g - v) * (1 - BETA_2) for v, g in zip(squares, gradients, strict=True)]
        flat = [
            p - m * rate / (tf.sqrt(v) + EPSILON)
            for p, m, v in zip(flat, means, squares, strict=True)
        ]
        return t + 1, flat, means, squares

    flat = tf.split(initial, [units * width for units, width in shapes])
    zeros = [tf.zeros_like(vector) for vector in flat]
    return tf.concat(tf.while_loop(lambda t, *_: t < steps, step, (0, flat, zeros, zeros))[1], 0)


def _barrier(tf: Any) -> Callable[[Any], Any]:
    """TensorFlow makes no promise to keep it. Without it the same loop is only slower."""
    try:
        from tensorflow.compiler.tf2xla.python.xla import optimization_barrier
    except ImportError:
        return lambda tensor: tf.identity(tensor)
    return lambda tensor: optimization_barrier(tensor)[0]


def _gradients(
    tf: Any, apart: Callable[[Any], Any], parameters: list[Any], x: Any, code: Any, weight: Any
) -> list[Any]:
    """Back-propagate −Σ weight · log softmax at each row's class."""
    kernels, biases = parameters[::2], parameters[1::2]
    n_classes = kernels[-1].shape[0]

    def transposed(tensor: Any) -> Any:
        return apart(tf.transpose(tensor))

    def over_classes(of_two: Any, of_all: Any, tensor: Any) -> Any:
        short = n_classes <= SHORT_REDUCTION
        return functools.reduce(of_two, tf.unstack(tensor)) if short else of_all(tensor, 0)

    layers = [transposed(x)]
    for kernel, bias in zip(kernels[:-1], biases[:-1], strict=True):
        layers.append(apart(tf.nn.relu(kernel @ layers[-1] + bias)))
    logits = apart(kernels[-1] @ layers[-1] + biases[-1])
    odds = apart(tf.exp(logits - apart(over_classes(tf.maximum, tf.reduce_max, logits))))
    share = apart(weight / over_classes(tf.add, tf.reduce_sum, odds))
    is_own = tf.range(n_classes, dtype=tf.float32)[:, None] == code
    error = apart(odds * share - tf.where(is_own, weight, 0.0))

    gradients: list[Any] = []
    ones = apart(tf.ones((x.shape[0], 1)))
    for depth in reversed(range(len(kernels))):
        gradients[:0] = error @ (transposed(layers[depth]) if depth else x), error @ ones
        if depth:
            if error.shape[0] <= SHORT_PRODUCT:
                pairs = zip(tf.unstack(kernels[depth]), tf.unstack(error), strict=True)
                error = tf.add_n([column[:, None] * row for column, row in pairs])
            else:
                error = transposed(kernels[depth]) @ error
            error = apart(tf.where(layers[depth] > 0, error, 0.0))
    return gradients
