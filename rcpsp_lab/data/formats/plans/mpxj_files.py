"""Open a planning program's file with MPXJ, and list the projects in it."""

import codecs
import re
from contextlib import suppress
from typing import Any

from rcpsp_lab.data.formats.plans.jvm import java
from rcpsp_lab.data.formats.plans.mpxj_values import text
from rcpsp_lab.support.errors import InputError
from rcpsp_lab.support.text import decode, peek

XER = b"ERMHDR"


def open_projects(data: bytes, source: str, encoding: str | None) -> list[Any]:
    """Return MPXJ's projects. There is none if MPXJ does not know the kind of file."""
    reader = java("org.mpxj.reader.UniversalProjectReader")()
    stream = java("java.io.ByteArrayInputStream")(_recoded(data, source, encoding))
    try:
        if (proxy := reader.getProjectReaderProxy(stream)) is None:
            return []
        with proxy:
            if hasattr(chosen := proxy.getProjectReader(), "setLinkCrossProjectRelations"):
                chosen.setLinkCrossProjectRelations(True)
            return [each for each in proxy.readAll() if each is not None]
    except java("java.lang.Exception") as error:
        cause = error.getMessage()
        raise InputError(f"the plan is damaged, cut short or locked ({cause})") from None


def names_of(project: Any) -> list[str]:
    """Return the names by which `--project` may choose the project, the shortest form first."""
    properties = project.getProjectProperties()
    names = properties.getProjectID(), properties.getName(), properties.getProjectTitle()
    return [*dict.fromkeys(filter(None, map(text, names)))]


def is_candidate(project: Any) -> bool:
    """Return whether the project has tasks, and is not just the baseline of another."""
    has_tasks = any(not (row.getSummary() or row.getNull()) for row in project.getTasks())
    return has_tasks and not project.getProjectProperties().getProjectIsBaseline()


def _recoded(data: bytes, source: str, encoding: str | None) -> bytes:
    """Return a text file as UTF-8 with a byte-order mark, where MPXJ would misread it.

    An XML file declares its encoding, and a binary file has no choice of one.
    """
    if data.startswith(XER):
        data = data.replace(b"\0", b"")  # which Primavera leaves in notes
        encoding = encoding or _encoding_of_xer(data)
    elif encoding and data.startswith(b"MPX"):
        raise InputError("an MPX file names its own code page, so leave out --encoding")
    elif not (encoding and peek(data).lstrip().startswith("<")):
        return data
    content = decode(data, source, encoding)
    return codecs.BOM_UTF8 + re.sub(r"\A\s*<\?xml[^>]*>", '<?xml version="1.0"?>', content).encode()


def _encoding_of_xer(data: bytes) -> str | None:
    """Return UTF-8 or Primavera's usual code page, or None if the alphabet has to be guessed."""
    with suppress(UnicodeError):
        data.decode("utf-8")
        return "utf-8"
    return None if re.search(rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]", data) else "cp1252"
