"""A script that has scikit-learn fetch a dataset into its cache, and prints what went wrong.

`fetch_openml` takes no time limit. In a process of its own, the limit can be set for all sockets.
"""

import socket
import sys
import warnings

from sklearn.datasets import fetch_openml


def fetch(data_id: int) -> str:
    """What went wrong, if anything. A file that scikit-learn cannot parse stays in the cache."""
    try:
        # The frame is not used, so as little as possible is parsed.
        fetch_openml(
            data_id=data_id, target_column=None, read_csv_kwargs={"nrows": 1, "dtype": str}
        )
    except Exception as error:
        if "STRING attributes" in str(error):
            return "scikit-learn does not download a sparse dataset that has string attributes."
        return f"{type(error).__name__}: {error}"
    return ""


def _exit_on_timeout(*_: object, **__: object) -> None:
    """scikit-learn warns before each retry, and would wait for a silent server eight times."""
    error = sys.exception()
    if isinstance(getattr(error, "reason", error), TimeoutError):
        print(
            f"the server sent nothing for {socket.getdefaulttimeout():g} seconds. Try again later."
        )
        sys.exit()


if __name__ == "__main__":
    socket.setdefaulttimeout(float(sys.argv[2]))
    warnings.simplefilter("always")
    warnings.showwarning = _exit_on_timeout
    print(fetch(int(sys.argv[1])))
