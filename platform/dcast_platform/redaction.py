"""Keep the credentials in a URI out of everything that is printed or stored."""

import re

# Greedy up to the last @, because secret keys hold slashes and passwords hold @.
_USER_INFO = re.compile(r"(\b[a-z][a-z0-9+.-]*://)(?!/)[^\s'\"]*@", re.IGNORECASE)
# MLflow's viewStateShareKey only names a saved view.
_SECRET_OPTION = re.compile(
    r"([?&;](?!viewStateShareKey=)"
    r"[\w.-]*(?:key|secret|token|password|pwd|sig|credential)[\w.-]*=)[^\s&'\"]+",
    re.IGNORECASE,
)


def redact(text: object) -> str:
    """The text with the user, password and secret options of every URI in it masked."""
    return _SECRET_OPTION.sub(r"\1***", _USER_INFO.sub(r"\1***@", str(text)))
