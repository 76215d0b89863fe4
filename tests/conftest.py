import os
import signal
from pathlib import Path

import pytest
from hypothesis import settings

from dcast.models.network_training import SMALL_NETWORK_XLA_FLAGS
from dcast_platform.cli.main import main
from support import Outcome

settings.register_profile("quick", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("quick")

for name in ("RAY_ADDRESS", "MLFLOW_TRACKING_URI"):
    os.environ.pop(name, None)
os.environ.update(MLFLOW_DISABLE_TELEMETRY="true", AWS_EC2_METADATA_DISABLED="true")
# As in a study's workers, so that networks trained here equal theirs to the last bit.
os.environ["XLA_FLAGS"] = SMALL_NETWORK_XLA_FLAGS
# A shell's background job ignores Ctrl-C, and so would the commands that the tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_collection_modifyitems(items):
    """Studies take longest. They go first, so that short files fill both cores at the end."""
    items.sort(key=lambda item: item.path.parent.name != "studies")


@pytest.fixture(scope="session")
def data_dir():
    if "DCAST_DATA_DIR" not in os.environ:
        pytest.skip("needs the benchmark's files: set DCAST_DATA_DIR (see `dcast datasets fetch`)")
    return Path(os.environ["DCAST_DATA_DIR"])


@pytest.fixture
def cli(capsys):
    """Run a command that starts no Ray in this process, which saves the time of the imports."""

    def run(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as ending:
            main([str(argument) for argument in arguments])
        return Outcome(ending.value.code, *capsys.readouterr())

    return run
