"""Collect new best schedules from files, and find the data set to which each belongs."""

import glob
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from rcpsp_lab.data.results.records import Record
from rcpsp_lab.data.results.schedules import json_records
from rcpsp_lab.data.sets.best_known import read_list
from rcpsp_lab.data.sets.catalog import PUBLIC_SETS
from rcpsp_lab.data.sets.datasets import GENERATED, Dataset
from rcpsp_lab.lab.config.commands import read_yaml
from rcpsp_lab.lab.config.schema import DatasetSettings, validated
from rcpsp_lab.lab.running.jobs import load_dataset
from rcpsp_lab.lab.running.repeating import DATA_KEYS
from rcpsp_lab.lab.tracking.provenance import ORIGIN_FILE, Origin
from rcpsp_lab.problem.instance import Instance
from rcpsp_lab.support.encodings import decode
from rcpsp_lab.support.errors import InputError, at, suggest
from rcpsp_lab.support.files import read_bytes
from rcpsp_lab.support.text import natural_key

MAX_LISTED_FAULTS = 10


class _RunConfig(BaseModel):
    """The part of a run's config.yaml that names its data."""

    dataset: DatasetSettings


def files_at(path: Path) -> list[Path]:
    """Return a file itself, or a folder's files of new best schedules."""
    if not path.is_dir():
        return [path]
    is_from_a_run = any(path.rglob(ORIGIN_FILE))
    files = sorted(path.rglob("new_best.jsonl") if is_from_a_run else path.glob("*.jsonl"))
    if not files:
        lacking = "no run in it has beaten a list" if is_from_a_run else "it holds no .jsonl file"
        raise InputError(f"{path}: {lacking}")
    return files


def read_records(
    files: Sequence[Path], set_name: str | None, newer_lists: Sequence[Path]
) -> list[Record]:
    """Verify all schedules in the files, and return the shortest for each instance.

    Args:
        files: Files of schedules in JSON.
        set_name: The name or the path of their set, or None to find it for each file.
        newer_lists: Further lists of best-known values, which may cover several sets.

    Raises:
        InputError: If any schedule is not valid. The message lists them.
    """

    @cache
    def load(settings: DatasetSettings) -> tuple[Dataset, dict[str, Instance]]:
        dataset = load_dataset(settings)
        instances = {instance.name: instance for instance in dataset.instances}
        for path in newer_lists:
            if not _names_none_of(path, instances):
                dataset = dataset.with_list(path, list(instances))
        return dataset, instances

    records, faults = [], []
    for file in files:
        file_settings = _settings_named(set_name) if set_name else _settings_beside(file)
        for place, fields in _objects_in(file):
            name = str(fields["instance"])
            with at(place):
                dataset, instances = load(file_settings or _public_set_with(name, "mode" in fields))
                if name not in instances:
                    raise InputError(f"{dataset.name} has no instance {name!r}; give --set")
            try:
                records.append(Record.verified(fields, instances[name], dataset))
            except InputError as error:
                faults.append(f"{place}: {error}")
    if faults:
        if len(faults) > MAX_LISTED_FAULTS:
            faults[MAX_LISTED_FAULTS:] = [f"and {len(faults) - MAX_LISTED_FAULTS:,} more"]
        raise InputError("\n  ".join(["nothing was written:", *faults]))
    return _shortest(records)


def _names_none_of(path: Path, instances: dict[str, Instance]) -> bool:
    return {name.casefold() for name in read_list(path)}.isdisjoint(map(str.casefold, instances))


def _objects_in(file: Path) -> Iterator[tuple[str, dict[str, Any]]]:
    """Yield each JSON object of a file, with its place."""
    with at(file):
        objects = json_records(decode(read_bytes(file), str(file)))
        if not objects:
            raise InputError("it holds no schedule")
    for place, fields in objects:
        if lacking := [key for key in ("instance", "start") if key not in fields]:
            raise InputError(f'{file}: {place}: it has no "{lacking[0]}"')
        yield f"{file}: {place}", fields


def _settings_named(name: str) -> DatasetSettings:
    """Return the settings of the built-in set with this name, or of the instances at this path."""
    names = (*GENERATED, *PUBLIC_SETS)
    if name in names:
        return DatasetSettings(name=name)
    if not (Path(name).expanduser().exists() or glob.has_magic(name)):
        raise InputError(f"--set: {name} is neither a set nor a path. {suggest(name, names)}")
    return DatasetSettings(name="files", path=name)


def _settings_beside(file: Path) -> DatasetSettings | None:
    """Return the whole set of the run that wrote a file, or the public set that it is named for."""
    config, origin = file.with_name("config.yaml"), file.with_name(ORIGIN_FILE)
    if not (config.exists() and origin.exists()):
        return DatasetSettings(name=file.stem) if file.stem in PUBLIC_SETS else None
    values = read_yaml(config, _RunConfig).dataset.model_dump(exclude={"every", "sample", "open"})
    folder = read_yaml(origin, Origin).folder
    for key in filter(values.get, DATA_KEYS):
        values[key] = str(Path(folder, Path(values[key]).expanduser()))
    return validated(DatasetSettings, values)


@cache
def _public_set_with(instance: str, has_modes: bool) -> DatasetSettings:
    """Return the settings of the only public set that has an instance with this name."""
    sets = [public for public in PUBLIC_SETS.values() if instance in public.names]
    if len(sets) > 1:  # PSPLIB uses the same names with and without modes.
        sets = [public for public in sets if public.members[0].endswith(".mm") == has_modes]
    if len(sets) != 1:
        which = "several public sets have" if sets else "no public set has"
        raise InputError(f"{which} an instance {instance!r}; give --set with its set or its path")
    return DatasetSettings(name=sets[0].name)


def _shortest(records: list[Record]) -> list[Record]:
    """Return the shortest schedule of each instance, against the best value that any one knows."""
    groups = defaultdict(list)
    for record in records:
        groups[
            record.set_name, record.schedule.instance.name, record.schedule.instance.digest
        ].append(record)
    shortest = []
    for key in sorted(groups, key=lambda key: [*map(natural_key, key)]):
        known = [each.previous_best for each in groups[key] if each.previous_best is not None]
        best = min(groups[key], key=lambda record: record.schedule.makespan)
        shortest.append(best._replace(previous_best=min(known, default=None)))
    return shortest
