"""Compose, tune and compare heuristics for resource-constrained project scheduling.

The names in `__all__` are the public API. Each is imported on first use, which keeps the
command line quick to start.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from rcpsp_lab.released import keep_released_modules_importable

if TYPE_CHECKING:
    from rcpsp_lab.analysis.gantt import plot
    from rcpsp_lab.analysis.runs import load_results
    from rcpsp_lab.api.experiments import load_dataset, run
    from rcpsp_lab.api.solving import decode, solve
    from rcpsp_lab.data.formats import read_instance
    from rcpsp_lab.decoding.project import Project
    from rcpsp_lab.methods.genetic.population import Chromosomes, Parents, Population
    from rcpsp_lab.methods.genetic.state import GeneticSearch
    from rcpsp_lab.methods.rules.priorities import Step
    from rcpsp_lab.problem.activity import Activity, Link, Mode
    from rcpsp_lab.problem.generator import generate
    from rcpsp_lab.problem.instance import Instance
    from rcpsp_lab.problem.schedule import Schedule, check
    from rcpsp_lab.search.core import Search
    from rcpsp_lab.search.schedules import Schedules
    from rcpsp_lab.search.solver import Result
    from rcpsp_lab.support.errors import InputError, NoModesError, RunError

__version__ = "0.2.0"
__all__ = [
    "Activity",
    "Chromosomes",
    "GeneticSearch",
    "InputError",
    "Instance",
    "Link",
    "Mode",
    "NoModesError",
    "Parents",
    "Population",
    "Project",
    "Result",
    "RunError",
    "Schedule",
    "Schedules",
    "Search",
    "Step",
    "check",
    "decode",
    "generate",
    "load_dataset",
    "load_results",
    "plot",
    "read_instance",
    "run",
    "solve",
]
_HOMES = {
    "analysis.gantt": ("plot",),
    "analysis.runs": ("load_results",),
    "api.experiments": ("load_dataset", "run"),
    "api.solving": ("decode", "solve"),
    "data.formats": ("read_instance",),
    "decoding.project": ("Project",),
    "support.errors": ("InputError", "NoModesError", "RunError"),
    "methods.genetic.population": ("Chromosomes", "Parents", "Population"),
    "methods.genetic.state": ("GeneticSearch",),
    "methods.rules.priorities": ("Step",),
    "problem.generator": ("generate",),
    "problem.activity": ("Activity", "Link", "Mode"),
    "problem.instance": ("Instance",),
    "problem.schedule": ("Schedule", "check"),
    "search.core": ("Search",),
    "search.schedules": ("Schedules",),
    "search.solver": ("Result",),
}

keep_released_modules_importable()


def __getattr__(name: str) -> object:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
