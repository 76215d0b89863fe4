"""`dcast ui`: serve the MLflow UI on a results folder."""

import contextlib
import os
import signal
import socket
import subprocess
import sys
import time
import urllib.request
import webbrowser

import psutil

from dcast.errors import InputError, RunError
from dcast_platform.store.database import is_created
from dcast_platform.store.experiment import Experiment
from dcast_platform.store.folder import Folder
from dcast_platform.store.manifest import Manifest
from dcast_platform.store.runs_page import runs_page
from dcast_platform.store.tracking import MLFLOW_SETTINGS, Store
from dcast_platform.workflows.sync import sync
from dcast_platform.workflows.watcher import Watcher

HOST = "127.0.0.1"
START_SECONDS = 120


def serve(folder: Folder, port: int, open_browser: bool, watcher: Watcher) -> None:
    """Serve the folder's own store until Ctrl-C, whatever server the environment names."""
    os.environ.pop("MLFLOW_TRACKING_URI", None)
    os.environ.update(MLFLOW_SETTINGS | os.environ)
    manifest = Manifest.read(folder)
    store = Store.choose(folder, manifest, None, None)
    with socket.socket() as probe:
        if probe.connect_ex((HOST, port)) == 0:
            raise InputError(f"Port {port} is in use. Choose another with --port.")
    try:
        sync(folder, None)
    except InputError as error:  # A running study keeps the store up to date itself.
        watcher.note(f"Showing the store as it is. {error}")
        # A study that has only just begun has neither created nor migrated the database.
        is_new = store.database and not is_created(store.database)
        store.load()
        if is_new:
            Experiment(store, manifest, beat=lambda: None)

    command = [sys.executable, "-m", "mlflow", "server", "--backend-store-uri", store.uri]
    command += ["--host", HOST, "--port", str(port), "--workers", "1", "--no-serve-artifacts"]
    command += ["--default-artifact-root", str(store.artifacts)]
    environment = os.environ | {
        "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",
        "PYTHONWARNINGS": "ignore",
    }
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    server = psutil.Popen(command, env=environment, stdout=subprocess.DEVNULL)
    try:
        url = f"http://{HOST}:{port}"
        _await(server, url)
        url += runs_page(store, manifest)
        watcher.note(f"MLflow is at {url} (Ctrl-C stops it)")
        if open_browser:
            webbrowser.open(url)
        raise RunError(f"The MLflow server stopped with status {server.wait()}.")
    except KeyboardInterrupt:
        pass
    finally:
        with contextlib.suppress(psutil.NoSuchProcess):
            for process in [*server.children(recursive=True), server]:
                with contextlib.suppress(psutil.NoSuchProcess):
                    process.kill()


def _await(server: psutil.Popen, url: str) -> None:
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    deadline = time.monotonic() + START_SECONDS
    while server.poll() is None and time.monotonic() < deadline:
        with contextlib.suppress(OSError), direct.open(f"{url}/health", timeout=2):
            return
        time.sleep(0.3)
    raise RunError("The MLflow server did not start.")
