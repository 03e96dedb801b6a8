"""The command `rcpsp-lab data`, which handles instances and new best schedules for them."""

import argparse
from pathlib import Path

from rcpsp_lab.data.formats.patterson import format_rcp
from rcpsp_lab.data.formats.task_table.writer import format_task_table
from rcpsp_lab.data.sets.catalog import PUBLIC_SETS, data_folder
from rcpsp_lab.data.sets.collection import collection
from rcpsp_lab.data.sets.datasets import GENERATED, Dataset, size_of
from rcpsp_lab.data.sets.download import fetch
from rcpsp_lab.problem.generator import generate
from rcpsp_lab.support.errors import InputError, suggest, warn
from rcpsp_lab.support.files import OutputFolder, write_whole
from rcpsp_lab.support.shell import join_words
from rcpsp_lab.support.terminal import printable, show_table

RECORDS = "records"  # the folder that `data records` reads by default


def main(arguments: argparse.Namespace) -> None:
    actions = {
        "list": _list,
        "fetch": _fetch,
        "export": _export,
        "generate": _generate,
        "records": _records,
    }
    actions[arguments.action](arguments)


def _list(arguments: argparse.Namespace) -> None:
    """Print a table of all data sets, and whether each has been downloaded."""
    folder = data_folder()
    rows = [[name, "built in", "generated", size_of(name)] for name in GENERATED]
    for public in PUBLIC_SETS.values():
        missing = [name for name in public.addresses if not (folder / name).exists()]
        state = f"present, without {', '.join(missing)}" if missing else "present"
        rows.append(
            [
                public.name,
                "absent" if public.archive in missing else state,
                public.credit,
                public.size,
            ]
        )
    show_table(["set", "state", "source", "instances"], rows, text_columns=3)
    print(printable(f"\nData folder: {folder}"))


def _fetch(arguments: argparse.Namespace) -> None:
    """Download public sets and verify their contents."""
    for name in arguments.sets:
        if name not in PUBLIC_SETS:
            raise InputError(f"there is no public set {name!r}. {suggest(name, PUBLIC_SETS)}")
    for name in arguments.sets:
        public = PUBLIC_SETS[name]
        fetch(public)
        with collection(archive := data_folder() / public.archive) as contents:
            public.verify(contents.files, archive)
        print(printable(f"{public.name}: {public.size} instances in {archive}"))


def _export(arguments: argparse.Namespace) -> None:
    """Write a set as task tables. A comment at the top of each gives the default deadline."""
    from rcpsp_lab.api.experiments import load_dataset  # This is slow to import.
    from rcpsp_lab.objectives.levelling import Levelling

    instances = load_dataset(arguments.set, sample=arguments.sample, seed=arguments.seed)
    texts = {}
    for instance in Dataset(arguments.set, tuple(instances), {}).with_schedules().instances:
        if instance.mode_lags is not None:
            raise InputError(
                f"{instance.name} has time lags that depend on the modes, "
                "which a task table cannot hold"
            )
        comment = f"# deadline {Levelling().project_of(instance).deadline}\n"
        texts[f"{instance.name}.csv"] = comment + format_task_table(instance)
    folder = OutputFolder(Path(arguments.out), "--out")
    folder.reserve(texts)
    folder.write(texts)
    print(printable(f"Wrote {len(texts)} task tables in {folder.path}"))


def _generate(arguments: argparse.Namespace) -> None:
    """Write random instances, without replacing any file that holds another instance."""
    if arguments.count < 1:
        raise InputError("--count must be at least 1")
    texts = {}
    for seed in range(arguments.seed, arguments.seed + arguments.count):
        instance = generate(
            arguments.activities,
            arguments.resources,
            arguments.network_complexity,
            arguments.resource_factor,
            arguments.resource_strength,
            seed,
            lag_share=arguments.lag_share,
            shortages=arguments.shortages,
            modes=arguments.modes,
            budgets=arguments.budgets,
            budget_strength=arguments.budget_strength,
        )
        suffix, write = (".csv", format_task_table) if instance.features else (".rcp", format_rcp)
        texts[Path(arguments.out, f"g{arguments.activities}_{seed}{suffix}")] = write(instance)
    for path, text in texts.items():
        if path.exists() and path.read_bytes() != text.encode():
            raise InputError(f"{path} holds another instance; choose another --out or --seed")
    for path, text in texts.items():
        write_whole(path, text)
    command = join_words(["rcpsp-lab", "run", "dataset=files", f"dataset.path={arguments.out}"])
    print(printable(f"Wrote {len(texts)} instances. Use them with: {command}"))


def _records(arguments: argparse.Namespace) -> None:
    """Verify new best schedules, and write them as tables with a cover note."""
    from rcpsp_lab.data.results.records import NOTE, SUMMARY, record_files
    from rcpsp_lab.lab.records import files_at, read_records  # This is slow to import.

    if not (arguments.files or Path(RECORDS).is_dir()):
        raise InputError(
            f"there is no folder {RECORDS} here; name a file, such as a run's new_best.jsonl"
        )
    sources = [file for name in arguments.files or [RECORDS] for file in files_at(Path(name))]
    lists = list(map(Path, arguments.best_known))
    records = read_records(sources, arguments.set, lists)
    new_bests = [record for record in records if record.is_new_best]
    if others := [record for record in records if not record.is_new_best]:
        name, best = others[0].schedule.instance.name, others[0].previous_best
        example = f"{name}, whose {others[0].schedule.makespan} is not below {best}"
        if best is None:
            example = f"{name}, which no list has a value for; give --best-known"
        if not new_bests:
            raise InputError(f"no schedule beats a best-known value, such as that for {example}")
        warn(f"left out {len(others):,} of the instances, such as {example}")
    files = record_files(new_bests)
    folder = OutputFolder(Path(arguments.out), "--out")
    folder.reserve(files, inputs=[*sources, *lists])
    folder.write(files, replacing=["*/*.csv"] if (folder.path / NOTE).exists() else [])
    count = (
        "1 verified schedule" if len(new_bests) == 1 else f"{len(new_bests):,} verified schedules"
    )
    print(printable(f"Wrote {count}, {SUMMARY} and {NOTE} in {folder.path}"))
