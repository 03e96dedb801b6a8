"""Addresses of tracking servers and databases."""

import re
from pathlib import Path

from rcpsp_lab.support.errors import InputError

HIDDEN = "PASSWORD"


def is_database(uri: str) -> bool:
    """Return True if the address is that of an SQL database, and not of a tracking server."""
    return bool(re.match(r"(sqlite|postgresql|mysql|mssql)(\+\w+)?://", uri))


def without_credentials(text: str) -> str:
    """Remove user names and passwords from the addresses in a text, so that it can be shown."""
    return re.sub(r"(?<=://)[^/\s]*@", "", with_hidden_password(text))


def with_hidden_password(text: str) -> str:
    """Replace the passwords in a text by a placeholder, for a command that the user completes."""
    text = re.sub(r"(://[^/:@\s]*:)[^/\s]*@", rf"\1{HIDDEN}@", text)
    return re.sub(r"(?i)([?&;](?:password|pwd|token)=)[^&;\s]*", rf"\1{HIDDEN}", text)


def sqlite_uri(path: Path) -> str:
    """Return the SQLAlchemy address of an SQLite file, or refuse a path that it cannot express."""
    from sqlalchemy.engine import URL, make_url

    uri = URL.create("sqlite", database=path.as_posix()).render_as_string()
    if make_url(uri).database != path.as_posix():
        raise InputError(f"SQLite cannot address {path}; choose a tracking.dir without a ? in it")
    return uri
