"""The SQLite database of a results folder's own MLflow store."""

import contextlib
import sqlite3
import tempfile
from pathlib import Path

from dcast.core import write_whole
from dcast.errors import RunError, describe

DATABASE = "mlflow.db"
_REBUILD = "`dcast sync` rebuilds it once it is moved away, but without what you added in MLflow."


def sqlite_uri(path: Path) -> str:
    return "sqlite:///" + path.as_posix().replace("%", "%25").replace("?", "%3F")


def is_created(path: Path) -> bool:
    return path.exists() and path.stat().st_size > 0


def make_current(path: Path) -> None:
    """Create the database, or migrate it to the installed MLflow's schema.

    MLflow does either in many steps, and never recovers from being killed between two. So it
    works on a copy, which then takes the database's place in one step.
    """
    import mlflow.db

    exists = is_created(path)
    if exists and not _may_be_older(path):
        return
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        draft = Path(scratch, DATABASE)
        if not exists:
            mlflow.MlflowClient(sqlite_uri(draft)).search_experiments()
            if not is_created(path):  # `dcast ui` and a running study may both have begun.
                write_whole(path, draft.read_bytes())
            return
        _copy(path, draft)
        backup, revision = draft.read_bytes(), _revision(draft)
        try:
            mlflow.db.commands.main(["upgrade", sqlite_uri(draft)], standalone_mode=False)
        except Exception as error:
            cause = describe(error)[:100]
            raise RunError(f"MLflow cannot migrate {path.name} ({cause}). {_REBUILD}") from error
        if _revision(draft) != revision:
            write_whole(path.with_name(f"{DATABASE}.{revision}.backup"), backup)
            _copy(draft, path)


def _may_be_older(path: Path) -> bool:
    """MLflow does not promise to keep its list of migrations here. Without it, one is tried."""
    try:
        from alembic.script import ScriptDirectory
        from mlflow.store import db_migrations
    except ImportError:
        return True
    newest_first = ScriptDirectory(db_migrations.__path__[0]).walk_revisions()
    known, found = [script.revision for script in newest_first], _revision(path)
    if found not in known:
        raise RunError(f"{path.name} was written by a newer MLflow, so upgrade it. Or: {_REBUILD}")
    return found != known[0]


def _revision(path: Path) -> str:
    try:
        with connection(path) as database:
            ((revision,),) = database.execute("SELECT version_num FROM alembic_version")
    except (sqlite3.DatabaseError, ValueError) as error:
        raise RunError(f"{path.name} cannot be read ({error}). {_REBUILD}") from error
    return str(revision)


def _copy(source: Path, target: Path) -> None:
    """SQLite's own copy is one transaction, and is safe beside other connections."""
    with connection(source) as reading, connection(target) as writing:
        reading.backup(writing)


def connection(path: Path) -> contextlib.closing[sqlite3.Connection]:
    return contextlib.closing(sqlite3.connect(path, timeout=20))
