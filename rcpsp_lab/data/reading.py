"""Parse the files of a set, in this process or in others."""

import warnings
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any, NamedTuple

from rcpsp_lab.data.collection import File
from rcpsp_lab.data.formats import parse_instance
from rcpsp_lab.data.formats.task_table.options import TableOptions
from rcpsp_lab.data.text import at
from rcpsp_lab.errors import InputError
from rcpsp_lab.problem.instance import Instance

Map = Callable[[Callable[[Any], Any], Sequence[Any]], Iterable[Any]]  # in order, like `map`


class _Content(NamedTuple):
    name: str
    source: str
    data: bytes | InputError


class _Parsed(NamedTuple):
    result: Instance | InputError
    warned: list[Warning | str]


def read_instances(
    files: dict[str, File],
    encoding: str | None = None,
    options: TableOptions | None = None,
    spread: Map = map,
) -> list[Instance]:
    """One error lists all the files that are bad."""
    contents = [_Content(name, file.source, _data(file)) for name, file in files.items()]
    instances, faults = [], []
    for result, warned in spread(partial(_parse, encoding, options), contents):
        for warning in warned:
            warnings.warn(warning, stacklevel=2)
        if isinstance(result, InputError):
            faults.append(str(result))
        else:
            instances.append(result)
    if len(faults) > 1:
        raise InputError("\n  ".join([f"{len(faults)} files cannot be used:", *faults]))
    if faults:
        raise InputError(faults[0])
    return instances


def _data(file: File) -> bytes | InputError:
    try:
        with at(file.source):
            return file.read()
    except InputError as error:
        return error


def _parse(encoding: str | None, options: TableOptions | None, content: _Content) -> _Parsed:
    """Faults and warnings are returned, so that they reach the user from any process."""
    name, source, data = content
    if isinstance(data, InputError):
        return _Parsed(data, [])
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            instance = parse_instance(data, source, encoding, name, options)
        except InputError as error:
            return _Parsed(InputError(str(error)), [each.message for each in caught])
    _ = instance.heads_and_tails  # it keeps them, for the parent and for every task
    return _Parsed(instance, [each.message for each in caught])
