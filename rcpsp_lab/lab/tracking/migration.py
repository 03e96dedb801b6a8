"""What to do when a database is from another version of MLflow than the installed one."""

import sqlite3
from contextlib import closing
from functools import cache
from pathlib import Path
from typing import Any

from rcpsp_lab.data.shell import join_words
from rcpsp_lab.data.text import warn
from rcpsp_lab.errors import InputError
from rcpsp_lab.lab.tracking.addresses import sqlite_uri, with_hidden_password, without_credentials


def migrate_if_behind(database: Path) -> None:
    """For the store in a folder. A migration that is cut off leaves a broken database, so it is
    made on a copy, which then takes the original's place in one transaction.
    """
    if not (revision := _behind(sqlite_uri(database))):
        return
    from mlflow.store.db.utils import _upgrade_db

    backup = database.with_name(f"{database.name}.{revision}.backup")
    draft = database.with_name(f"new-{revision}.db")
    _copy(database, backup)
    _copy(database, draft)
    engine = _engine(sqlite_uri(draft))
    try:
        _upgrade_db(engine)
        _copy(draft, database)
    finally:
        engine.dispose()
        draft.unlink()
    warn(f"{database} was migrated to the installed MLflow. As it was before, it is in {backup}")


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
    except ModuleNotFoundError as error:
        package = {"psycopg": '"psycopg[binary]"', "psycopg2": "psycopg2-binary"}.get(
            str(error.name)
        )
        raise InputError(
            f"{without_credentials(uri)} needs a driver; run: pip install {package or error.name}"
        ) from None


def _copy(source: Path, target: Path) -> None:
    with closing(sqlite3.connect(source, 60)) as one, closing(sqlite3.connect(target, 60)) as other:
        one.backup(other)
