"""The index of a replication package, runs.json, which lists its runs and their files."""

from pathlib import Path, PureWindowsPath
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from rcpsp_lab.older_formats import current_exported_run
from rcpsp_lab.support.errors import InputError, at
from rcpsp_lab.support.versions import FORMAT, check_format

INDEX = "runs.json"
INPUTS = "inputs"  # The folder of the files that runs read, in a package and in a store.
INPUT_FOLDER = rf"^{INPUTS}/\w[\w.=-]*$"
NO_INPUTS = "."  # The working directory of a packaged run that read no file of the user's.
FIRST_ID = "first_run_id"  # The tag that holds a run's id in the store where it was made.


class PackagedRun(BaseModel):
    """One run of a package. Its paths are relative to the package, unless stated otherwise."""

    model_config = ConfigDict(ser_json_inf_nan="constants")
    id: Annotated[str, Field(pattern="^[0-9a-f]{32}$")]
    experiment: str
    name: str
    status: Literal["RUNNING", "SCHEDULED", "FINISHED", "FAILED", "KILLED"]
    start_time: int
    end_time: int | None
    tags: dict[str, str]
    params: dict[str, str]
    points: list[tuple[str, float, int, int]]  # Metric values as name, value, time and step.
    folder: str
    files: list[str]  # The run's artifacts, relative to its folder.
    study: str | None = None  # The Optuna database of a tuning run.
    inputs: Annotated[str, Field(pattern=INPUT_FOLDER)] | None = None

    @model_validator(mode="before")
    @classmethod
    def _in_current_layout(cls, fields: Any) -> Any:
        return current_exported_run(fields)


class PackageIndex(BaseModel):
    """The content of runs.json."""

    format: int = FORMAT
    descriptions: dict[str, str] = {}  # What users wrote about each experiment, by its name.
    runs: list[PackagedRun] = []  # The oldest is first, so that a study comes before its trials.
    inputs: dict[Annotated[str, Field(pattern=INPUT_FOLDER)], list[str]] = {}  # Files by folder.


def read_index(package: Path) -> PackageIndex:
    """Read a package's index, and refuse it if a listed file is missing or lies outside."""
    with at(path := package / INDEX):
        if not path.is_file():
            raise InputError("there is no such file; give a folder that `runs export` wrote")
        try:
            index = PackageIndex.model_validate_json(path_inside(package, INDEX).read_bytes())
        except ValidationError as error:
            raise InputError(f"it is cut short or damaged: {error.errors()[0]['msg']}") from None
    check_format(index.format, path)
    listed = [(run.folder, run.files) for run in index.runs] + list(index.inputs.items())
    listed.append((".", [run.study for run in index.runs if run.study]))
    for folder, names in listed:
        for file in (path_inside(path_inside(package, folder), name) for name in names):
            if not file.is_file():
                raise InputError(f"{file} is missing")
    return index


def path_inside(folder: Path, name: str) -> Path:
    """Return `folder / name`, or raise an InputError if the name or a link leads outside."""
    path = PureWindowsPath(name)  # It takes both kinds of slash, so a package is safe everywhere.
    is_relative = not (path.anchor or ".." in path.parts or name.startswith("~") or "\0" in name)
    if not (is_relative and (folder / name).resolve().is_relative_to(folder.resolve())):
        raise InputError(f"the path {name!r} leads outside the package")
    return folder / name
