"""origin.yaml: what a run's config.yaml does not say of how it came about."""

from collections.abc import Iterable
from typing import Any

from pydantic import BaseModel

from rcpsp_lab.lab.tracking.addresses import with_hidden_password
from rcpsp_lab.support.shell import join_words
from rcpsp_lab.support.versions import FORMAT

FILE = "origin.yaml"


class Origin(BaseModel):
    """The defaults stand for what is not known."""

    format: int = FORMAT
    command: str = ""
    folder: str = ""  # in which the command was given
    config_dirs: list[str] = []
    code: str = ""
    git_commit: str = ""
    choices: dict[str, str] = {}
    changes: dict[str, Any] | None = None  # the overrides that name the run
    objects: list[str] = []  # the groups that were given as Python objects
    data: str = ""
    data_digest: str = ""


def command_line(words: Iterable[str]) -> str:
    """Without the passwords in any address."""
    return join_words(map(with_hidden_password, words))
