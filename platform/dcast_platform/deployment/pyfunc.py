"""What MLflow loads. Exported folders name this module, so it must keep its path."""

import logging

import pandas as pd
from mlflow.exceptions import MlflowException

import dcast
from dcast.api import predicted_frame
from dcast.errors import InputError
from dcast_platform.deployment.csv_requests import accept_csv_requests

_log = logging.getLogger("dcast")


class ServedModel:
    def __init__(self, model: dcast.FittedModel) -> None:
        self._model = model

    def get_raw_model(self) -> dcast.FittedModel:
        return self._model

    def predict(self, model_input: pd.DataFrame) -> pd.DataFrame:
        try:
            predictions, notes = predicted_frame(self._model, model_input)
        except InputError as error:
            # The server answers any other exception with a traceback.
            raise MlflowException.invalid_parameter_value(str(error)) from None
        for note in notes:
            _log.warning("Note: %s", note)
        return predictions


def _load_pyfunc(path: str) -> ServedModel:
    model = dcast.load(path)
    accept_csv_requests(model.features)
    return ServedModel(model)
