"""From the sections of a configuration to the solver that they describe."""

import json
import pickle
import sys
from collections.abc import Mapping
from functools import lru_cache
from pkgutil import resolve_name
from typing import Any, NamedTuple

from pydantic import ValidationError

from rcpsp_lab.lab.config.groups import METHOD_SECTIONS, kind_of
from rcpsp_lab.lab.config.sources import with_section
from rcpsp_lab.lab.config.targets import retarget
from rcpsp_lab.lab.config.trees import Tree, without
from rcpsp_lab.methods.genetic.algorithm import Algorithm, require_part
from rcpsp_lab.methods.genetic.sizing import PopulationSize
from rcpsp_lab.methods.rules.priorities import require_rule
from rcpsp_lab.objectives import Objective
from rcpsp_lab.objectives.user import as_objective
from rcpsp_lab.search.method import Solver, UserMethod, as_solver
from rcpsp_lab.support.errors import InputError, at
from rcpsp_lab.support.user_code import explain, is_user_code, require_methods
from rcpsp_lab.uncertainty import under


class SolverSpec(NamedTuple):
    """All that any process needs to build a solver."""

    recipe: str  # its sections as JSON
    pickled: tuple[tuple[str, bytes], ...] = ()  # by section, those that were given as objects

    @property
    def targets(self) -> list[str]:
        """The classes that it names, which a process must be able to import."""
        given = dict(self.pickled)
        sections = without(json.loads(self.recipe), *given)
        within = sections.get("objective", {}).get("parts", [])  # those of pareto
        return [each["_target_"] for each in [*sections.values(), *within] if "_target_" in each]


def recipe_of(tree: Tree) -> str:
    sections = {key: tree[key] for key in METHOD_SECTIONS if key in tree}
    return json.dumps(retarget(sections), sort_keys=True)


def build_solver(recipe: str, objects: Mapping[str, object]) -> Solver:
    """A preset with a `solver` gets its other groups as arguments. Any other is a GA."""
    sections = json.loads(recipe)
    method = sections.pop("solver", None)
    parts = {key: build_part(key, section, objects, {}) for key, section in sections.items()}
    return Algorithm(**parts) if method is None else build_part("solver", method, objects, parts)


def solver_for_task(blueprint: SolverSpec) -> Solver:
    """A user's method is built anew for each task, so that its state cannot carry over."""
    solver = _kept(blueprint)
    return _kept.__wrapped__(blueprint) if isinstance(solver, UserMethod) else solver


@lru_cache(maxsize=64)
def _kept(blueprint: SolverSpec) -> Solver:
    objects = {key: pickle.loads(data) for key, data in blueprint.pickled}
    return build_solver(blueprint.recipe, objects)


def build_objective(tree: Tree, objects: Mapping[str, object]) -> Objective:
    """From the sections `objective` and `durations`."""
    section, parts = tree["objective"], {}
    if kind_of(section) == "pareto":
        parts["parts"] = [build_part("objective", each, {}, {}) for each in section["parts"]]
    objective = build_part("objective", without(section, *parts), objects, parts)
    return under(objective, build_part("durations", tree["durations"], objects, {}))


@lru_cache(maxsize=16)
def objective_for_task(blueprint: SolverSpec) -> Objective:
    objects = {key: pickle.loads(data) for key, data in blueprint.pickled}
    return build_objective(json.loads(blueprint.recipe), objects)


def build_part(key: str, section: Any, objects: Mapping[str, object], parts: Tree) -> Any:
    if not isinstance(section, dict):
        raise InputError(f"{key} is {section!r}, but must be a section with keys under it")
    if key != "population" and "_target_" not in section:
        raise InputError(f"{key} needs a _target_ that names its class")
    try:
        if key == "population":
            return PopulationSize(**{str(name): value for name, value in section.items()})
        if key in objects:
            built = with_section(objects[key], section)
        else:
            built = _instantiate(section, parts)
    except ValidationError as error:
        raise InputError(first_fault(error, key)) from None
    except Exception as error:
        raise InputError(
            f"{key}: cannot build {section['_target_']}: {_reason(error, str(section['_target_']))}"
        ) from None
    with at(key):
        if key == "solver":
            return as_solver(built)
        if key == "objective":
            return as_objective(built)
        if key == "durations":
            require_methods(built, [("sample", ("project", "rng", "count"))] * is_user_code(built))
        elif key == "rule":
            require_rule(built)
        else:
            require_part(key, built)
    return built


def _instantiate(section: Tree, parts: Tree) -> Any:
    """Our own classes take plain values, so a worker need not import Hydra to build them."""
    target, values = str(section["_target_"]), without(section, "_target_")
    is_plain = not any(
        str(key).startswith("_") or isinstance(values[key], dict | list) for key in values
    )
    if target.startswith("rcpsp_lab.") and is_plain:
        return resolve_name(target)(**values, **parts)
    from hydra.utils import instantiate

    # Hydra would resolve the section's texts a second time, so those with ${ go round it.
    texts = {key: each for key, each in values.items() if isinstance(each, str) and "${" in each}
    return instantiate(without(section, *texts), _convert_="all", _partial_=True)(**texts, **parts)


def _reason(error: BaseException, target: str) -> str:
    """The user's own traceback if there is one, from under Hydra's layers of errors."""
    from hydra.errors import InstantiationException

    causes = [error]
    while cause := causes[-1].__cause__:
        causes.append(cause)
    if text := next(filter(None, map(explain, causes)), None):
        return text
    home, _, name = target.rpartition(".")
    if (module := sys.modules.get(home)) and not hasattr(module, name):
        return f"{getattr(module, '__file__', home)} has no {name}"
    inner = causes[1] if isinstance(error, InstantiationException) and causes[1:] else error
    return " ".join(str(inner).splitlines()[:2])


def first_fault(error: ValidationError, *prefix: str) -> str:
    fault = error.errors()[0]
    key, message = ".".join([*prefix, *map(str, fault["loc"])]), fault["msg"]
    if fault["type"] == "value_error":
        return f"{key}: {message.removeprefix('Value error, ')}"
    return f"{key}={fault['input']}: {message.replace('Input', 'it', 1)}"
