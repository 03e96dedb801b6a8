"""Create MLflow's database, and bring it up to date.

MLflow has no public functions for this, so all use of its private parts is gathered here.
"""

import sqlite3
from contextlib import closing
from functools import cache, partial
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from rcpsp_lab.lab.tracking.addresses import sqlite_uri, with_hidden_password, without_credentials
from rcpsp_lab.support.errors import InputError, warn
from rcpsp_lab.support.shell import join_words


def create(database: Path, artifacts: str) -> None:
    """It is built elsewhere, because a migration that is cut off leaves a broken database."""
    from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore

    with TemporaryDirectory(prefix=".rcpsp-lab-", dir=database.parent) as scratch:
        new = Path(scratch, database.name)
        SqlAlchemyStore(sqlite_uri(new), artifacts).engine.dispose()
        new.replace(database)


def migrate_if_behind(database: Path) -> None:
    """For the store in a folder. A copy is migrated, and replaces it in one transaction."""
    if not (revision := _behind(sqlite_uri(database))):
        return
    from mlflow.store.db.utils import _upgrade_db

    names = (f"{database.name}.{revision}{f'-{n}' if n else ''}.backup" for n in count())
    backup = next(path for path in map(database.with_name, names) if not path.exists())
    _copy(database, backup)
    with TemporaryDirectory(prefix=".rcpsp-lab-", dir=database.parent) as scratch:
        _copy(database, migrated := Path(scratch, database.name))
        engine = _engine(sqlite_uri(migrated))
        try:
            _upgrade_db(engine)
        finally:
            engine.dispose()
        _copy(migrated, database)
    warn(f"{database} was migrated to the installed MLflow. As it was before, it is in {backup}")


def follow_move(database: Path, old: str, new: str) -> None:
    """MLflow records absolute locations of artifacts, which are wrong once the folder moves."""
    with closing(sqlite3.connect(database, timeout=60)) as connection, connection:
        for table, column in (("experiments", "artifact_location"), ("runs", "artifact_uri")):
            connection.execute(
                f"UPDATE {table} SET {column} = :new || substr({column}, length(:old) + 1) "
                f"WHERE substr({column} || '/', 1, length(:old) + 1) = :old || '/'",
                {"old": old, "new": new},
            )


def require_current(uri: str) -> None:
    """For any other database. Others may be using it, so it is not ours to migrate."""
    if _behind(uri):
        command = join_words(["mlflow", "db", "upgrade", with_hidden_password(uri)])
        raise InputError(
            f"{without_credentials(uri)} is from an older MLflow. Back it up, then run: {command}"
        )


def _behind(uri: str) -> str | None:
    """The revision of its schema, if that is an earlier one. A new database has none."""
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
    """Those that the installed MLflow knows, the latest first."""
    from alembic.script import ScriptDirectory
    from mlflow.store.db.utils import _get_alembic_config

    scripts = ScriptDirectory.from_config(_get_alembic_config(db_url=""))
    return [script.revision for script in scripts.walk_revisions()]


def _engine(uri: str) -> Any:
    from sqlalchemy import create_engine

    try:
        return create_engine(uri)
    except ValueError as error:
        raise InputError(f"{without_credentials(uri)} is not a valid address") from error
    except ModuleNotFoundError as error:
        package = {"psycopg": '"psycopg[binary]"', "psycopg2": "psycopg2-binary"}.get(
            str(error.name)
        )
        raise InputError(
            f"{without_credentials(uri)} needs a driver; run: pip install {package or error.name}"
        ) from None


def _copy(source: Path, target: Path) -> None:
    connect = partial(sqlite3.connect, timeout=60)
    with closing(connect(source)) as one, closing(connect(target)) as other:
        one.backup(other)
