"""The config groups, and where their options' files are. It is quick to import."""

from collections.abc import Container, Mapping
from pathlib import Path


def bundled(folder: str) -> Path:
    """`conf` or `experiments`: inside the package in a wheel, and beside it in a checkout."""
    package = Path(__file__).parents[2]
    return package / folder if (package / folder).is_dir() else package.parent / folder


# Each folder of conf/ is a group. Most hold the parts of a method.
PROBLEM_GROUPS = ("objective", "durations")  # which together make the objective of a run
OTHER_GROUPS = ("algorithm", *PROBLEM_GROUPS, "dataset", "executor")
FOLDERS = sorted(path.name for path in bundled("conf").iterdir() if path.is_dir())
PART_GROUPS = tuple(name for name in FOLDERS if name not in OTHER_GROUPS)
METHOD_SECTIONS = (*PART_GROUPS, "population", "solver")  # all that decides how a method searches
CLASS_SECTIONS = (
    *PART_GROUPS,
    "solver",
    *PROBLEM_GROUPS,
)  # each names a class, or is a Python object
GROUPS = (*PART_GROUPS, *OTHER_GROUPS, "experiment")
KEYS_OF_EVERY_SET = ("sample", "best_known", "open", "seed")  # whether or not its file says so
PARTS_UNDER = "parts_under"  # in a preset: by objective, another preset whose parts it then takes
DEFAULT_MODES = "priced"  # for a GA whose preset names no option of that group

OptionFiles = dict[str, dict[str, Path]]  # by group, then by the option's name


def is_genetic(sections: Container[str]) -> bool:
    """A preset with a `solver` has a GA's parts only if it builds on one."""
    return "solver" not in sections or "loop" in sections


def kind_of(objective: Mapping[str, object]) -> str:
    """Of an objective's section: `makespan`, `pareto` or `others`."""
    target = str(objective.get("_target_"))
    kinds = (
        {"LeastMakespan": "makespan", "Pareto": "pareto"} if target.startswith("rcpsp_lab.") else {}
    )
    return kinds.get(target.rpartition(".")[2], "others")


def built_in_files() -> OptionFiles:
    return files_in(bundled("conf")) | {"experiment": _files(bundled("experiments"))}


def files_in(folder: Path) -> OptionFiles:
    return {group: _files(folder / group) for group in GROUPS}


def _files(folder: Path) -> dict[str, Path]:
    return {path.stem: path for path in sorted(folder.glob("*.yaml"))}
