"""`dcast export`: a model file as an MLflow model."""

import contextlib
import json
from pathlib import Path

import dcast
from dcast.errors import InputError, Parameter
from dcast_platform.deployment.mlflow_files import mlflow_files
from dcast_platform.workflows.watcher import Watcher

_LAST_FORMAT_WITH_ROW_VALUES = 2


def export(model_path: Path, folder: Path, watcher: Watcher) -> None:
    _check_folder(folder)
    model, model_file = dcast.load(model_path), model_path.read_bytes()
    if (version := int(json.loads(model_file)["format_version"])) <= _LAST_FORMAT_WITH_ROW_VALUES:
        watcher.warn(
            f"{model_path} is in model format {version}, which can hold values of single rows, "
            "and the export has a copy of it. Fit it again before you share it."
        )
    _write_all_or_none(folder, mlflow_files(model, model_file))
    watcher.note(f"Wrote an MLflow model to {folder}")


def _check_folder(folder: Path) -> None:
    flag = Parameter("mlflow", str(folder))
    if folder == Path("-") or (folder.exists() and not folder.is_dir()):
        raise InputError(flag, " is not a folder. Name a new or empty one.")
    if folder.exists() and any(folder.iterdir()):
        raise InputError(flag, " is not empty. Remove it, or name another folder.")


def _write_all_or_none(folder: Path, files: dict[str, bytes]) -> None:
    """In place, since an empty folder may be a mount point, which no other can be renamed to."""
    with contextlib.ExitStack() as undo:
        for path in *reversed(folder.parents), folder:
            if not path.exists():
                path.mkdir()
                undo.callback(path.rmdir)
        for name, content in files.items():
            with (folder / name).open("xb") as file:
                undo.callback((folder / name).unlink)
                file.write(content)
        undo.pop_all()
