"""Run the jobs of one command as a sweep. A job that fails does not stop the others."""

import secrets
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from rcpsp_lab.lab.config.schema import Settings
from rcpsp_lab.lab.running.jobs import Job
from rcpsp_lab.lab.running.journal import Journal, claim, discard, fingerprint
from rcpsp_lab.lab.running.outputs import RUN_FILES
from rcpsp_lab.lab.running.runner import JobResult, Runner
from rcpsp_lab.support.errors import InputError, RunError
from rcpsp_lab.support.escaping import slug
from rcpsp_lab.support.files import OutputFolder

VERDICT = "verdict.md"


@dataclass(frozen=True)
class EndedJob:
    """A job of a sweep that has ended, with its result or the error that stopped it."""

    job: Job
    folder: Path
    result: JobResult | Exception


def stamp() -> str:
    """Return a unique name for a command's runs and output folder, which sorts by time."""
    return f"{time.strftime('%Y%m%d-%H%M%S')}-{secrets.token_hex(2)}"


def noted_stamp(command: Journal) -> str:
    """Return the stamp in the command's journal, so that a resumed command keeps its name."""
    if "name" not in command.notes:
        command.note(name=stamp())
    return str(command.notes["name"])


def output_folder(settings: Settings, name: str) -> OutputFolder:
    """Return `output_dir` if it is set, and otherwise the folder `name` in outputs/."""
    return OutputFolder(
        Path(settings.output_dir).expanduser() if settings.output_dir else Path("outputs", name)
    )


@contextmanager
def run_sweep(jobs: list[Job], runner: Runner) -> Iterator[list[EndedJob]]:
    """Run all jobs, and then yield how each one ended.

    The journals are kept until the block ends, so that a command which is stopped while it prints
    its summary can resume from there.
    """
    settings = jobs[0].config.settings
    tracking = settings.tracking
    key = fingerprint([job.key for job in jobs], tracking.experiment)
    ended = []
    with claim(tracking.folder, key) as journals:
        with Journal(journals / "command.jsonl") as command:
            name = noted_stamp(command)
        root = output_folder(settings, name)
        tags = {"kind": "run"} | ({"sweep": name} if len(jobs) > 1 else {})
        folders = [root / f"{number:03}_{slug(job.name)}" for number, job in enumerate(jobs, 1)]
        if len(jobs) > 1:
            root.reserve([VERDICT])
        else:
            folders = [root]
        for folder in folders:
            folder.reserve(RUN_FILES)
        for job, folder in zip(jobs, folders, strict=True):
            runner.workers.executor(job.config.settings)  # no job can run without one
            try:
                ended.append(EndedJob(job, folder.path, runner.run(job, journals, folder, tags)))
            except (RunError, InputError) as error:
                if len(jobs) == 1 and isinstance(error, InputError):
                    raise
                ended.append(EndedJob(job, folder.path, error))
        runner.workers.close()
        yield ended
        if all(isinstance(end.result, JobResult) for end in ended):
            discard(journals)


def require_finished(ended: list[EndedJob]) -> list[JobResult]:
    """Return the results of all jobs, or raise one error that names each job that failed."""
    if failed := [end for end in ended if not isinstance(end.result, JobResult)]:
        raise RunError("\n".join(f"{end.job.name}: {end.result}" for end in failed))
    return [end.result for end in ended if isinstance(end.result, JobResult)]
