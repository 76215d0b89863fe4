"""CSV requests to MLflow's scoring server.

The server's own parser refuses a signature with columns of the type `any`. It would also read the
categories NA and None as missing. MLflow has no hook for a parser, so this one takes its place.
"""

import sys
from collections.abc import Sequence
from typing import IO

import pandas as pd
from mlflow.exceptions import MlflowException

from dcast.errors import InputError, describe
from dcast.tables import open_table

_SERVER = "mlflow.pyfunc.scoring_server"


def accept_csv_requests(features: Sequence[str]) -> None:
    """Only in the server's own process, which serves this one model."""

    def parse_csv_input(csv_input: IO[str], **_: object) -> pd.DataFrame:
        return _read(csv_input, features)

    if f"{_SERVER}.app" in sys.modules:
        vars(sys.modules[_SERVER])["parse_csv_input"] = parse_csv_input


def _read(text: IO[str], features: Sequence[str]) -> pd.DataFrame:
    """Every cell as text, and the features' columns under the names that the signature has."""
    try:
        # With a header, pandas would take the first cells of rows that are too long as an index.
        cells = pd.read_csv(text, header=None, dtype=str, keep_default_na=False)
        header = open_table(cells[:0].set_axis(cells.iloc[0], axis=1), frame_name="The request")
        rows = cells[1:].set_axis(list(header.columns), axis=1)
        return pd.DataFrame({name: rows[header.require(name)] for name in features})
    except InputError as error:
        raise MlflowException.invalid_parameter_value(str(error)) from None
    except ValueError as error:
        problem = f"The request cannot be read as CSV. {describe(error)}"
        raise MlflowException.invalid_parameter_value(problem) from None
