"""Finds the built-in class that a `_target_` names, whichever module the class is in today.

Stored runs, tuned presets and users' options name classes by module path. Only the config group and
the class name of a built-in `_target_` count, so modules are free to move.
"""

import re
from collections.abc import Callable
from functools import cache
from typing import Any

from rcpsp_lab.lab.config.groups import built_in_files
from rcpsp_lab.older_formats import RENAMED_CLASSES


def current_target(section: str, target: str) -> str:
    """Return today's path of a built-in class of this section, and any other target unchanged."""
    if not target.startswith("rcpsp_lab."):
        return target
    name = target.rpartition(".")[2]
    return _built_in_targets(section).get(RENAMED_CLASSES.get((section, name), name), target)


def is_built_in_target(section: str, target: str) -> bool:
    """Return whether a built-in option of the section names its class by this path."""
    return target in _built_in_targets(section).values()


def retarget(
    tree: dict[str, Any], translate: Callable[[str, str], str] = current_target
) -> dict[str, Any]:
    """Return the config with each `_target_` translated, also in the parts of a Pareto objective.

    `translate` takes the name of the section and its target.
    """

    def translated(key: str, section: Any) -> Any:
        if not isinstance(section, dict) or "_target_" not in section:
            return section
        section = section | {"_target_": translate(key, str(section["_target_"]))}
        if key == "objective" and isinstance(section.get("parts"), list):
            section["parts"] = [translated(key, part) for part in section["parts"]]
        return section

    return {key: translated(key, section) for key, section in tree.items()}


@cache
def _built_in_targets(section: str) -> dict[str, str]:
    """Return the path of each class that a built-in option of this section names, by class name."""
    files = built_in_files().get("algorithm" if section == "solver" else section, {})
    text = "\n".join(path.read_text(encoding="utf-8") for path in files.values())
    # The outer group is the class's dotted path, and the inner group is its name.
    return {name: path for path, name in re.findall(r"_target_: ([\w.]+\.(\w+))", text)}
