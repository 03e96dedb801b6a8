"""Create MLflow's database, and upgrade its schema to that of the installed MLflow."""

import sqlite3
import subprocess
import sys
from contextlib import closing
from functools import cache, partial
from importlib.resources import files
from itertools import chain, count
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from rcpsp_lab.lab.tracking.addresses import sqlite_uri, with_hidden_password, without_credentials
from rcpsp_lab.support.errors import InputError, RunError, warn
from rcpsp_lab.support.shell import join_words


def create(database: Path, artifacts: str) -> None:
    """Create an empty database whose experiments keep their files under `artifacts`.

    It is built in a scratch folder, because an interrupted creation leaves a broken database.
    """
    from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore

    with TemporaryDirectory(prefix=".rcpsp-lab-", dir=database.parent) as scratch:
        new = Path(scratch, database.name)
        SqlAlchemyStore(sqlite_uri(new), artifacts).engine.dispose()
        new.replace(database)


def upgrade_if_outdated(database: Path) -> None:
    """Back up a folder's database and run `mlflow db upgrade`, if an older MLflow made it.

    The command upgrades a copy, which then replaces the database in one transaction.
    """
    if not (revision := _outdated_revision(sqlite_uri(database))):
        return
    backup = _unused_backup_path(database, revision)
    _copy(database, backup)
    with TemporaryDirectory(prefix=".rcpsp-lab-", dir=database.parent) as scratch:
        upgraded = Path(scratch, database.name)
        _copy(database, upgraded)
        # -P keeps the user's own modules in the current folder from shadowing MLflow's imports.
        command = [sys.executable, "-P", "-m", "mlflow", "db", "upgrade", sqlite_uri(upgraded)]
        process = subprocess.run(command, capture_output=True, text=True, errors="replace")
        if process.returncode:
            raise RunError(
                f"`mlflow db upgrade` failed on a copy of {database}, which is unchanged:\n"
                f"{process.stderr[-1000:].strip()}"
            )
        _copy(upgraded, database)
    warn(f"{database} was migrated to the installed MLflow. Its backup is {backup}")


def _unused_backup_path(database: Path, revision: str) -> Path:
    suffixes = chain([""], (f"-{number}" for number in count(1)))
    paths = (database.with_name(f"{database.name}.{revision}{s}.backup") for s in suffixes)
    return next(path for path in paths if not path.exists())


def follow_move(database: Path, old: str, new: str) -> None:
    """Rewrite the absolute artifact locations that MLflow recorded, after the folder has moved."""
    with closing(sqlite3.connect(database, timeout=60)) as connection, connection:
        for table, column in (("experiments", "artifact_location"), ("runs", "artifact_uri")):
            connection.execute(
                f"UPDATE {table} SET {column} = :new || substr({column}, length(:old) + 1) "
                f"WHERE substr({column} || '/', 1, length(:old) + 1) = :old || '/'",
                {"old": old, "new": new},
            )


def require_current(uri: str) -> None:
    """Refuse an outdated database at `tracking.uri`. Others may use it, so we never upgrade it."""
    if _outdated_revision(uri):
        command = join_words(["mlflow", "db", "upgrade", with_hidden_password(uri)])
        raise InputError(
            f"{without_credentials(uri)} is from an older MLflow. Back it up, then run: {command}"
        )


def _outdated_revision(uri: str) -> str | None:
    """Return the schema revision of an outdated database, and None for a current or empty one.

    This is read before MLflow connects, because MLflow upgrades some schemas without a backup.
    """
    from alembic.runtime.migration import MigrationContext

    engine = _engine(uri)
    try:
        with engine.connect() as connection:
            revision = MigrationContext.configure(connection).get_current_revision()
    finally:
        engine.dispose()
    if revision and revision not in _revisions():
        raise InputError(
            f"{without_credentials(uri)} is from a later MLflow; run: pip install --upgrade mlflow"
        )
    return None if revision == _revisions()[0] else revision


@cache
def _revisions() -> list[str]:
    """Return the schema revisions that the installed MLflow knows, the latest first."""
    from alembic.script import ScriptDirectory

    scripts = ScriptDirectory(str(files("mlflow.store") / "db_migrations"))
    return [script.revision for script in scripts.walk_revisions()]


def _engine(uri: str) -> Any:
    """Return an SQLAlchemy engine. A bad address or a missing driver is an InputError."""
    from sqlalchemy import create_engine

    try:
        return create_engine(uri)
    except ValueError as error:
        raise InputError(f"{without_credentials(uri)} is not a valid address") from error
    except ModuleNotFoundError as error:
        packages = {"psycopg": '"psycopg[binary]"', "psycopg2": "psycopg2-binary"}
        package = packages.get(str(error.name), error.name)
        raise InputError(
            f"{without_credentials(uri)} needs a driver; run: pip install {package}"
        ) from None


def _copy(source: Path, target: Path) -> None:
    """Copy an SQLite database in one transaction, even while others use it."""
    connect = partial(sqlite3.connect, timeout=60)
    with closing(connect(source)) as original, closing(connect(target)) as copy:
        original.backup(copy)
