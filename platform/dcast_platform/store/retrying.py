"""Repeat a request to MLflow that may well succeed a moment later.

MLflow's own retries are off, because they would repeat a request that creates a run.
"""

import time
from collections.abc import Callable
from http import HTTPStatus
from typing import TypeVar

PAUSES = (0.1, 0.4, 1.5, 4.0)
Answer = TypeVar("Answer")


def retried(request: Callable[[], Answer], again: Callable[[], Answer] | None = None) -> Answer:
    """A failed request may still have taken effect. `again` repeats one where that matters."""
    for pause in PAUSES:
        try:
            return request()
        except Exception as error:
            if not _may_pass(error):
                raise
        time.sleep(pause)
        request = again or request
    return request()


def _may_pass(error: Exception) -> bool:
    """MLflow reports a lost connection as status 500. An upload raises the errors of `requests`."""
    from mlflow.exceptions import MlflowException
    from requests import RequestException

    if isinstance(error, MlflowException):
        status = error.get_http_status_code()
    elif isinstance(error, RequestException):
        status = 500 if error.response is None else error.response.status_code
    else:
        return False
    return bool(
        status >= 500 or status in (HTTPStatus.REQUEST_TIMEOUT, HTTPStatus.TOO_MANY_REQUESTS)
    )
