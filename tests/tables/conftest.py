import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def loans(tmp_path, monkeypatch):
    """A table with every kind of column, saved as loans.csv. Its last 80 rows have no label."""
    rng, n = np.random.default_rng(0), 200
    repaid = rng.random(n) < 0.5
    frame = pd.DataFrame(
        {
            "customer id": np.arange(n) + 1001,
            "income": rng.normal(3000 + 2500 * repaid, 900).round(2),
            "rate": np.where(rng.random(n) < 0.1, np.nan, rng.random(n).round(3)),
            "city": rng.choice(["Zürich", "São Paulo", "Köln"], n),
            "joined": (np.datetime64("2023-01-01") + rng.integers(0, 600, n)).astype(str),
            "member": rng.random(n) < 0.3 + 0.4 * repaid,
            "outcome": np.where(repaid, "repaid", "default"),
        }
    )
    monkeypatch.chdir(tmp_path)
    frame.assign(outcome=frame.outcome[:120]).to_csv("loans.csv", index=False)
    return frame
