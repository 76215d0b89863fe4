"""Gives the error of `dcast.py` beside it."""

import dcast  # noqa: F401
