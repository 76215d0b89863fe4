"""Houses with skewed prices, of which only some small ones have sold."""

import numpy as np
import pandas as pd
from sklearn.linear_model import LinearRegression

FEATURES = ["area", "age"]


def houses(n=2000):
    """All of them with their prices, and the table that a valuer has."""
    rng = np.random.default_rng(0)
    area, age = rng.lognormal(4.5, 0.35, n).round(1), rng.integers(0, 80, n)
    town = rng.choice(["north", "south", "west"], n)
    price = 2000 * area * np.exp(0.2 * (town == "north") - age / 200 + rng.normal(0, 0.2, n))
    whole = pd.DataFrame({"area": area, "age": age, "town": town, "price": price.round(-2)})
    sold = (area < 90) & (rng.random(n) < 300 / n)
    return whole, whole.assign(price=whole.price.where(sold))


def old_valuer(table):
    sold = table.dropna()
    return LinearRegression().fit(sold[FEATURES], sold.price)
