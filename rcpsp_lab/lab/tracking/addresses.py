"""Addresses of tracking servers and databases."""

import re
from pathlib import Path

from rcpsp_lab.support.errors import InputError

HIDDEN = "PASSWORD"


def is_database(uri: str) -> bool:
    """As opposed to a server, which has a UI and keeps artifacts itself."""
    return bool(re.match(r"(sqlite|postgresql|mysql|mssql)(\+\w+)?://", uri))


def without_credentials(text: str) -> str:
    """For a name by which to know a store."""
    return re.sub(r"(?<=://)[^/\s]*@", "", with_hidden_password(text))


def with_hidden_password(text: str) -> str:
    """For a command that the user can complete."""
    text = re.sub(r"(://[^/:@\s]*:)[^/\s]*@", rf"\1{HIDDEN}@", text)
    return re.sub(r"(?i)([?&;](?:password|pwd|token)=)[^&;\s]*", rf"\1{HIDDEN}", text)


def sqlite_uri(path: Path) -> str:
    from sqlalchemy.engine import URL, make_url

    uri = URL.create("sqlite", database=path.as_posix()).render_as_string()
    if make_url(uri).database != path.as_posix():
        raise InputError(f"SQLite cannot address {path}; choose a tracking.dir without a ? in it")
    return uri
