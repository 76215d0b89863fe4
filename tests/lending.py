"""A made-up loan book with an unfair selection, for the tests that judge models."""

import numpy as np
import pandas as pd
from scipy.special import expit
from sklearn.compose import make_column_transformer
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder

import dcast

FEATURES = ["debt ratio", "income", "region"]
OLD = dcast.Predictions("old_decision", probabilities={"yes": "old_score"})


def loan_book(n=3000, offset=0.0, seed=0):
    """Every outcome, and the table in which only loans of a low debt ratio have one."""
    rng = np.random.default_rng(seed)
    debt, income = rng.normal(size=(2, n))
    region = rng.choice(["north", "south", "west"], n)
    risk = expit(offset - 1 + 1.5 * debt - income + 0.6 * income**2 + (region == "west"))
    whole = pd.DataFrame(dict(zip(FEATURES, [debt, income, region], strict=True)))
    whole["late"] = np.where(rng.random(n) < risk, "yes", "no")
    return whole, whole.assign(late=whole.late.where(debt + 0.3 * rng.normal(size=n) < -0.6))


def old_pipeline(table):
    columns = make_column_transformer((OneHotEncoder(), ["region"]), remainder="passthrough")
    labeled = table.dropna()
    return make_pipeline(columns, LogisticRegression()).fit(labeled[FEATURES], labeled.late)


def with_columns_of(model, table):
    rows = table[FEATURES]
    return table.assign(old_decision=model.predict(rows), old_score=model.predict_proba(rows)[:, 1])


def numbers(result):
    """An evaluation or a comparison, without its sentences."""
    return pd.json_normalize(result.to_dict() | {"notes": 0, "warnings": 0}).iloc[0].to_dict()
