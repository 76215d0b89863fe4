"""The cells of a selection work out KMM's weights once."""

import pytest

from dcast.methods.adaptation import kmm
from dcast_platform.execution.memory import Memory
from support import SCORES, compute_in_process, write_study

pytestmark = pytest.mark.quick


def test_models_and_seeds_share_the_weights_of_their_selection(tmp_path, monkeypatch):
    methods = ["supervised", "kmm", {"name": "narrow", "kind": "kmm", "gamma": 1.0}]
    settings = {"biases": ["hierarchy"], "models": ["lr", "rf"], "runs": 2, "seeds": 2}
    study = write_study(tmp_path, datasets=["breast-cancer"], methods=methods, **settings)
    solved, solve = [], kmm.nnls
    monkeypatch.setattr(kmm, "nnls", lambda *a, **k: solved.append(1) or solve(*a, **k))
    shared = compute_in_process(study)
    assert set(shared.status) == {"ok"}
    assert len(solved) == 4  # Two runs of two methods.

    monkeypatch.setattr(Memory, "cache", lambda self, function: function)
    assert compute_in_process(study)[SCORES].equals(shared[SCORES])
    assert len(solved) == 4 + 12
