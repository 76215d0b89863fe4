import os
import subprocess
import sys

import numpy as np
import pytest
from sklearn.datasets import make_classification

from dcast import NetworkClassifier
from dcast.models import network_training
from dcast.models.network_training import train


# Once rounding switches a ReLU on in one network alone the two part, so further cases are short.
@pytest.mark.parametrize(
    ("n_rows", "n_features", "n_classes", "epochs"),
    [(60, 30, 2, 100), (75, 5, 3, 100), (75, 5, 4, 20), (70, 5, 17, 20)],
)
def test_training_equals_keras(n_rows, n_features, n_classes, epochs):
    import keras

    rng = np.random.default_rng(0)
    X = rng.normal(size=(n_rows, n_features)).astype("float32")
    y, weights = rng.integers(n_classes, size=n_rows), rng.uniform(0.2, 3, n_rows)
    order = np.array([rng.permutation(n_rows) for _ in range(epochs)])
    keras.utils.set_random_seed(0)
    layers = [keras.layers.Dense(8, "relu"), keras.layers.Dense(12, "relu")]
    peer = keras.Sequential(
        [keras.Input((n_features,)), *layers, keras.layers.Dense(n_classes, "softmax")]
    )
    peer.compile("adam", "sparse_categorical_crossentropy")
    initial = peer.get_weights()

    trained = train(initial, X, y, weights, order, batch_size=32, learning_rate=0.001)
    for epoch in order:
        for rows in np.split(epoch, range(32, n_rows, 32)):
            peer.train_on_batch(X[rows], y[rows], sample_weight=weights[rows])

    for ours, theirs, start in zip(trained, peer.get_weights(), initial, strict=True):
        np.testing.assert_allclose(ours, theirs, atol=2e-5)
        assert np.abs(ours - start).max() > 0.005
    model = NetworkClassifier(epochs=1).fit(X, y)
    model.coefs_, model.intercepts_ = trained[::2], trained[1::2]
    np.testing.assert_allclose(model.predict_proba(X), peer(X), atol=1e-4)
    np.testing.assert_allclose(model.embed(X), layers[1](layers[0](X)), atol=1e-4)


def test_with_xlas_defaults_a_growing_pool_compiles_once_and_learns_the_same(tmp_path):
    code = """if True:
        import sys, numpy as np, dcast
        for rows, features in (66, 29), (130, 30), (700, 20), (60, 30):
            X, y = np.random.default_rng(0).normal(size=(rows, features)), np.arange(rows) % 2
            model = dcast.NetworkClassifier(random_state=0).fit(X, y)
        np.savez(sys.argv[1], X=X, y=y, probabilities=model.predict_proba(X))
    """
    environment = os.environ | {"XLA_FLAGS": f"--xla_dump_to={tmp_path}"}
    subprocess.run([sys.executable, "-c", code, tmp_path / "plain"], env=environment, check=True)
    programs = [file.read_text() for file in tmp_path.glob("*before_optimizations.txt")]
    assert sum(" while(" in program for program in programs) == 1

    # This process has the flags of a study's workers.
    with np.load(tmp_path / "plain.npz") as plain:
        model = NetworkClassifier(random_state=0).fit(plain["X"], plain["y"])
        np.testing.assert_allclose(
            model.predict_proba(plain["X"]), plain["probabilities"], atol=1e-5
        )


def test_without_xla_it_warns_and_learns_the_same(monkeypatch):
    X, y = make_classification(50, random_state=0)
    model = NetworkClassifier(epochs=20, random_state=0)
    compiled = model.fit(X, y).predict_proba(X)
    monkeypatch.setattr(network_training, "_xla_works", lambda tf: False)
    monkeypatch.setattr(network_training, "_trainer", network_training._trainer.__wrapped__)
    with pytest.warns(RuntimeWarning, match="XLA"):
        np.testing.assert_allclose(model.fit(X, y).predict_proba(X), compiled, atol=1e-5)


def test_classes_are_balanced():
    X, y = np.zeros((100, 1)), np.arange(100) < 10
    model = NetworkClassifier(learning_rate=0.01, random_state=0)
    assert model.fit(X, y).predict_proba(X[:1])[0, 1] == pytest.approx(0.5, abs=0.05)
    model.set_params(class_weight=None)
    assert model.fit(X, y).predict_proba(X[:1])[0, 1] == pytest.approx(0.1, abs=0.05)
