"""Turns the arguments that several commands share into a composer, a project or a store."""

import argparse
from pathlib import Path

from rcpsp_lab.data.formats.omissions import read_kinds
from rcpsp_lab.data.formats.options import ReadOptions, ReadSummary
from rcpsp_lab.data.formats.reading import parse_with_summary
from rcpsp_lab.lab.config.commands import find_primary, read_primary
from rcpsp_lab.lab.config.composer import Composer
from rcpsp_lab.lab.config.options import options_in
from rcpsp_lab.lab.config.overrides import parse_without_sweep
from rcpsp_lab.lab.config.schema import TrackingSettings
from rcpsp_lab.lab.tracking.provenance import command_line
from rcpsp_lab.lab.tracking.store import Store
from rcpsp_lab.problem.instance import Instance
from rcpsp_lab.support.errors import InputError, at, suggest
from rcpsp_lab.support.files import read_bytes
from rcpsp_lab.support.terminal import printable


def composer_of(arguments: argparse.Namespace) -> Composer:
    """Return the composer for --config-dir, --config-path and --config-name.

    The folder of --config-path is searched for options too.
    """
    path, name = arguments.config_path, arguments.config_name
    if path and not Path(path).is_dir():
        raise InputError(f"--config-path {path}: there is no such folder")
    options = options_in([path, *arguments.config_dir])
    if not (path or name):
        return Composer(options)
    primary = find_primary(
        name or "config", [Path(path)] if path else [*options.config_dirs, Path.cwd()]
    )
    return Composer(options, defaults=read_primary(primary))


def project_of(arguments: argparse.Namespace) -> tuple[Instance, ReadSummary]:
    """Read the command's FILE, and return the instance with a summary of what was read."""
    with at(arguments.file):
        data = read_bytes(Path(arguments.file))
    options = ReadOptions(
        dict(arguments.column),
        dict(arguments.capacity),
        dict(arguments.unit),
        arguments.outline,
        arguments.start,
        arguments.workweek,
        arguments.holidays,
        read_kinds(arguments.ignore),
        arguments.project,
        arguments.status_date,
    )
    return parse_with_summary(data, arguments.file, arguments.encoding, None, options)


def tracking_settings(words: list[str]) -> TrackingSettings:
    """Parse the overrides of a command that takes only `tracking.*` keys."""
    keys = {f"tracking.{field}": field for field in TrackingSettings.model_fields}
    overrides = parse_without_sweep(words)
    if unknown := [key for key in overrides if key not in keys]:
        raise InputError(f"{unknown[0]} means nothing to this command. {suggest(unknown[0], keys)}")
    return TrackingSettings(**{keys[key]: value for key, value in overrides.items() if value})


def store_and_names(words: list[str]) -> tuple[Store, list[str]]:
    """Return the store that the `tracking.*` overrides choose, and the other words as names.

    The value of any `tracking.experiment=` is among the names.
    """
    overrides = [word for word in words if word.lstrip("+").startswith("tracking.")]
    names = [word.removeprefix("experiment=") for word in words if word not in overrides]
    settings = tracking_settings(overrides)
    if "experiment" in settings.model_fields_set:
        names.append(settings.experiment)
    return Store(settings), names


def ui_hint(tracking: TrackingSettings) -> str:
    """Return a sentence that says how to see this store in the MLflow UI."""
    store = Store(tracking)
    if store.has_own_ui:
        return printable(f"Compare runs in the MLflow UI at {store}")
    return printable(
        f"Compare runs in the MLflow UI with: {command_line(['rcpsp-lab', 'ui', *store.overrides])}"
    )
