"""Markdown tables, from a row for each case. Errors and widths are in points."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from dcast.core.formatting import signed
from dcast.inference.metrics import AMOUNTS, METRICS
from dcast.reporting.metric_text import HEADINGS
from more_labels.running import HELD_OUT
from more_labels.tables import markdown

# The first five are those that the estimates are made for.
SELECTIONS = "cutoff", "score", "sites", "class-rate", "natural", "outcome", "hierarchy"
QUANTIFIERS = "Propensity weights", *(f"QuaPy {n}" for n in ("PCC", "PACC", "EMQ", "KDEyML"))

Column = Callable[[pd.DataFrame], str]


def _by_selection(cases: pd.DataFrame, columns: Mapping[str, Column]) -> str:
    main = cases[cases.selection.isin(SELECTIONS[:5])]
    each = [(f"`{name}`", cases[cases.selection == name]) for name in SELECTIONS]
    held = "… on the held-out tables", main[main.table.isin(HELD_OUT)]
    parts = [*each[:5], ("**All five**", main), held, *each[5:]]
    rows = [[name, len(part), *(cell(part) for cell in columns.values())] for name, part in parts]
    return markdown(["Selection", "Cases", *columns], rows)


def _points(name: str, how: str = "mean") -> Column:
    return lambda part: f"{100 * part[name].abs().agg(how):.1f}" if name in part else ""


def _rate(name: str) -> Column:
    return lambda part: f"{part[name].mean():.0%}" if name in part else ""


def _signed(name: str) -> Column:
    return lambda part: (
        f"{signed(100 * part[name].mean(), 1)} ({signed(100 * part[name].min(), 1)})"
    )


def shares(cases: pd.DataFrame) -> str:
    def factor(part: pd.DataFrame) -> str:
        return f"{np.exp(np.abs(np.log(part.odds_ratio)).median()):.1f}"

    columns = {"Error": _points("shares_error"), "Worst": _points("shares_error", "max")}
    columns |= {"Covers": _rate("shares_covers"), "Width": _points("shares_width")}
    columns |= {"Odds ratio": factor, "Labeled rows": _points("labeled_error")}
    return _by_selection(cases, columns | {name: _points(name) for name in QUANTIFIERS})


def accuracy(cases: pd.DataFrame) -> str:
    columns = {"Error": _points("accuracy_error"), "Worst": _points("accuracy_error", "max")}
    columns |= {"Covers": _rate("accuracy_covers"), "Width": _points("accuracy_width")}
    columns |= {
        "Cross-validation": _points("cross_validation_error"),
        "NannyML": _points("NannyML"),
    }
    columns |= {"The default's own": _points("own_error"), "Its range covers": _rate("own_covers")}
    return _by_selection(cases, columns)


def metrics(cases: pd.DataFrame) -> str:
    main, names = cases[cases.selection.isin(SELECTIONS[:5])], [m for m in METRICS if m != "cost"]
    errors = [main[f"{name}_error"] * (1 if name in AMOUNTS else 100) for name in names]
    rows = [
        ["Covers", *(_rate(f"{name}_covers")(main) for name in names)],
        ["Error", *(f"{error.abs().mean():.2g}" for error in errors)],
        ["Bias", *(f"{error.mean():+.1g}" for error in errors)],
    ]
    return markdown(["", *map(HEADINGS.__getitem__, names)], rows)


def audits(cases: pd.DataFrame) -> str:
    def ratio(name: str) -> Column:
        return lambda part: f"{(part[name] / part.wilson_width).mean():.2f}" if name in part else ""

    def worst(part: pd.DataFrame) -> str:
        return f"{part.audit_covers.mean():.1%} ({part.audit_covers.min():.0%})"

    columns = {"Covers (worst case)": worst, "Width over Wilson's": ratio("audit_width")}
    columns |= {"ppi-python covers": _rate("ppi_covers"), "Its width": ratio("ppi_width")}
    return _by_selection(cases, columns)


def known(cases: pd.DataFrame) -> str:
    columns = {"Known shares": _signed("known_shares_gain"), "An audit": _signed("refit_gain")}
    return _by_selection(cases, columns | {"Expected accuracy then covers": _rate("refit_covers")})


def margins(cases: pd.DataFrame) -> str:
    rows = []
    for name, kind in ("The default", "margin"), ("LightGBM", "their_margin"):
        reach = 100 * cases[f"{kind}_reach"]
        numbers = f"{reach.mean():.1f}", f"{(reach <= 5).mean():.0%}", f"{reach.max():.1f}"
        rows.append([name, f"{cases[f'{kind}_rows'].mean():.0f}", *numbers])
    return markdown(["Drawn for", "Rows", "Margin reached", "Cases within 5 points", "Worst"], rows)
