"""Remove absolute paths, user names, host names and passwords from what a package holds."""

import getpass
import glob
import hashlib
import os
import re
import shutil
import socket
import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path, PureWindowsPath
from typing import Any

import yaml

from rcpsp_lab.lab.tracking.addresses import HIDDEN, without_credentials
from rcpsp_lab.support.errors import InputError
from rcpsp_lab.support.shell import split_words

ELSEWHERE = "elsewhere"  # The folder that stands for all outside a run's working directory.
HOST, USER = "HOST", "USER"
LOCAL_KEYS = ("tracking.dir", "tracking.uri", "executor.address", "output_dir")
DATA_KEYS = ("dataset.path", "dataset.best_known", "dataset.holidays")
HOME_ROOTS = ("home", "Users", "root")
SYSTEM_ROOTS = ("/usr/", "/bin/", "/dev/", "/proc/")  # These are the same on every machine.

SECRET = r"(?i:password|passwd|secret|token|api[_-]?key)"
# A path from the root, a home folder or a drive. Markdown may have escaped its underscores.
ABSOLUTE_PATH = re.compile(
    r"""(?<![\w./\\~*#<})\]-])(?:file://)?(?:~\w*|[A-Za-z]:(?!//))?/(?=[\w.])[^\s'"`,;:|<>()]*"""
    r"""|(?<![\w\\])(?:[A-Za-z]:\\|\\\\(?=\w+\\))[^\s'"`,;:|<>()]{2,}"""
)
# An override of one of the LOCAL_KEYS in a command line, with or without quotes.
LOCAL_OVERRIDE = re.compile(
    r""" (?:'\+*(?:{0})=[^']*'|"\+*(?:{0})=[^"]*"|\+*(?:{0})=[^\s`"]*)""".format(
        "|".join(map(re.escape, LOCAL_KEYS))
    )
)
LINE_BREAK_HINT = re.compile(r" (`+)<img>\1 ")  # Descriptions divide long words with this.


class Redactor:
    """Rewrites the texts of one run so that they say nothing of the machine that ran it.

    A path inside the run's working directory becomes relative. Any other path keeps only its last
    name, under a digest of its folder, so that different paths stay different.
    """

    def __init__(self, folder: Path, hosts: Iterable[str]) -> None:
        self.folder = folder
        self._hosts = sorted({*hosts, socket.gethostname()} - {""}, key=len, reverse=True)
        self._user = re.escape(getpass.getuser())
        self._known: dict[str, str] = {}  # The replacement of each path that is known in full.

    def locate(self, typed: str) -> Path:
        """Return the absolute path that the run meant by a path as it was typed."""
        return Path(os.path.normpath(self.folder / os.path.expanduser(typed)))  # noqa: PTH111

    def place(self, typed: str) -> str:
        """Return the relative path that stands for a path, in the package and in later texts."""
        path, foreign = self.locate(typed), PureWindowsPath(typed)
        is_foreign = bool(foreign.drive) and not Path(typed).is_absolute()
        if glob.has_magic(str(path)) and not os.path.lexists(path):  # A pattern follows its root.
            placed = Path(self.place(str(path.parent)), path.name).as_posix()
        elif path.is_relative_to(self.folder) and not is_foreign:
            placed = path.relative_to(self.folder).as_posix()
        else:
            parent, name = (
                (foreign.parent, foreign.name) if is_foreign else (path.parent, path.name)
            )
            digest = hashlib.sha256(os.fsencode(parent)).hexdigest()[:6]
            placed = f"{ELSEWHERE}/{digest}/{name}"
        placed = self._without_names(placed)
        if foreign.anchor or typed.startswith("~") or ".." in foreign.parts:
            self._known.setdefault(typed.rstrip("/") or typed, placed)
        return placed

    def place_program(self, typed: str) -> str | None:
        """Return the place of a command's program, or None if it is an installed one."""
        path = self.locate(typed)
        if Path(typed).name == typed:
            return None
        is_installed = path.is_relative_to(sys.prefix) or str(path).startswith(SYSTEM_ROOTS)
        is_interpreter = re.fullmatch(r"python[\d.]*(\.exe)?", path.name)
        if is_installed or is_interpreter or shutil.which(path.name) == str(path):
            self._known[typed] = path.name
            return None
        placed = self.place(typed)
        if typed in self._known:
            self._known[typed] = f"./{placed}"
        return placed

    def text(self, text: str) -> str:
        """Redact a name, a tag, a command line or a page of text."""
        joined = LINE_BREAK_HINT.sub("", text)
        redacted = self._without_paths(LOCAL_OVERRIDE.sub("", joined), is_code=False)
        redacted = re.sub(
            rf"({SECRET}=|--[\w-]*{SECRET} )[^\s'\"`&]+(?<!\\)", rf"\1{HIDDEN}", redacted
        )
        redacted = self._without_names(redacted)
        return text if redacted == joined else redacted

    def code(self, text: str) -> str:
        """Redact a program's source. Only what is surely private is changed, so that it runs."""
        text = re.sub(r"\A#!(?!/usr/|/bin/)\S*/", "#!/usr/bin/env ", text)
        text = re.sub(rf"""({SECRET}["']?\s*[=:]\s*)(["'])[^\s"']+\2""", rf"\1\2{HIDDEN}\2", text)
        return self._without_names(self._without_paths(text, is_code=True))

    def value(self, value: Any, key: str = "") -> Any:
        """Redact the value of a dotted config key, which may be a whole section."""
        if isinstance(value, dict):
            return {k: self.value(v, f"{key}.{k}".lstrip(".")) for k, v in value.items()}
        if isinstance(value, list | tuple):
            return [self.value(item, key) for item in value]
        if not isinstance(value, str):
            return value
        if key.endswith("executor.address"):
            return HOST
        if re.search(f"{SECRET}$", key):
            return HIDDEN
        if key.endswith("solver.command"):
            self._place_words(value)
            return self.text(value)
        is_one_path = key in DATA_KEYS or ABSOLUTE_PATH.match(value)
        return self.place(value) if is_one_path else self.text(value)

    def yaml(self, text: str) -> str:
        """Redact a YAML file. If a value changes, only the comments at its top are kept."""
        try:
            tree = yaml.safe_load(text)
        except yaml.YAMLError:
            return self.text(text)
        if (redacted := self.value(tree)) == tree:
            return re.sub(r"(?m)(?:^| )#.*", lambda comment: self.text(comment[0]), text)
        comments = "".join(re.findall(r"\A(?:#.*\n)+", text))
        return self.text(comments) + yaml.safe_dump(redacted, sort_keys=False)

    def _place_words(self, command: str) -> None:
        """Make the paths in a command known, since only its quotes show where they end."""
        with suppress(InputError):
            for position, word in enumerate(split_words(command)):
                if position == 0:
                    self.place_program(word)
                elif ABSOLUTE_PATH.match(path := word.rpartition("=")[2]):
                    self.place(path)

    def _without_paths(self, text: str, is_code: bool) -> str:
        def replacement(match: re.Match[str]) -> str:
            path = match[0].removeprefix("file://").replace(r"\_", "_")
            # A slash may also divide two numbers, or join a name to a folder in a variable.
            is_doubtful = is_code or text[match.start() - 1 : match.start()] in (" ", ":")
            if path.startswith("/") and is_doubtful and not self._is_real(path):
                return match[0]
            return match[0] if is_code and path.startswith(SYSTEM_ROOTS) else self.place(path)

        # Known paths come first, because only they can be recognized if they hold spaces.
        known = self._known | {f"{self.folder}{os.sep}": "./", str(self.folder): "."}
        for typed in sorted(known.keys() - {"/", "//", "~", ".."}, key=len, reverse=True):
            end = "" if typed.endswith(os.sep) else r"(?![\w.-])"
            pattern = rf"(?<![\w./]){re.escape(typed)}{end}"
            text = re.sub(pattern, known[typed].replace("\\", r"\\"), text)
        text = re.sub(r"(sqlite:///)(/[^\s'\"`]+)", lambda m: m[1] + self.place(m[2]), text)
        return ABSOLUTE_PATH.sub(replacement, text)

    def _is_real(self, path: str) -> bool:
        """Return True if a path begins in a home folder, or like one on the run's machine."""
        root, *rest = path.split("/")[1:3]
        is_usual = root in (*HOME_ROOTS, *self.folder.parts[1:2])
        return bool(rest) and (is_usual or os.path.lexists(f"/{root}/{rest[0]}"))

    def _without_names(self, text: str) -> str:
        """Remove credentials, and the names of the user and the hosts.

        Such a name may be an ordinary word, which is replaced only within a path or an address.
        """
        text = re.sub(
            r"\b((?!http|file)[a-z][\w+]*://)[\w.-]+", rf"\1{HOST}", without_credentials(text)
        )
        for host in self._hosts:
            before = r"(?:(?<=//)|(?<=@)|(?<=ssh ))" if host.isalpha() else r"(?<![\w.-])"
            text = re.sub(rf"{before}{re.escape(host)}(?![\w-])", HOST, text)
        user = self._user
        return re.sub(rf"(?<![\w.-]){user}(?=[/@][\w*])|(?<=\w/){user}(?![\w.-])", USER, text)
