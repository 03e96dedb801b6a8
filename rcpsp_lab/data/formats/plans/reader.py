"""Read a planning program's file: choose its reader and one of its projects."""

import re
from collections.abc import Sequence

from rcpsp_lab.data.formats.options import ReadOptions, ReadSummary
from rcpsp_lab.data.formats.plans import gantt_project, mpxj_bridge, mpxj_reader
from rcpsp_lab.data.formats.plans.conversion import convert
from rcpsp_lab.problem.instance import Instance
from rcpsp_lab.support.encodings import peek
from rcpsp_lab.support.errors import InputError

PLAN_SUFFIXES = (
    *(".mpp", ".mpt", ".mpx", ".mspdi"),
    *(".xer", ".pmxml", ".gan", ".planner", ".pod", ".pp"),
)
# The XML namespaces of MS Project and Primavera, as in "http://schemas.microsoft.com/project".
XML_SIGNATURE = r"schemas\.microsoft\.com/project|xmlns\.oracle\.com/Primavera"


def is_plan(source: str, data: bytes) -> bool:
    """Return whether the suffix or the beginning shows that a planning program wrote the file."""
    is_known = source.lower().endswith(PLAN_SUFFIXES) or re.search(XML_SIGNATURE, peek(data))
    return bool(is_known) or gantt_project.is_gantt_project(source, data)


def parse_plan(
    data: bytes, source: str, name: str, encoding: str | None, options: ReadOptions
) -> tuple[Instance, ReadSummary] | None:
    """Return the instance and a summary of how it was read, or None if the format is unknown."""
    if gantt_project.is_gantt_project(source, data):
        root = gantt_project.parse_xml(data, source, encoding)
        _choose_project([[root.get("name") or name]], options.project)
        return convert(gantt_project.plan_of(root), name, options)
    if not (projects := mpxj_bridge.open_projects(data, source, encoding)):
        return None
    if not (projects := [project for project in projects if mpxj_bridge.is_candidate(project)]):
        raise InputError("the plan has no tasks")
    index = _choose_project(
        [mpxj_bridge.names_of(project) or [name] for project in projects], options.project
    )
    return convert(mpxj_reader.plan_of(projects[index]), name, options)


def _choose_project(projects: Sequence[Sequence[str]], wanted: str | None) -> int:
    """Return the index of the wanted project, or of the only one. Each is given by its names."""
    first_names = [names[0].casefold() for names in projects]
    labels = [
        f"{names[0]} #{k + 1}" if first_names.count(first_names[k]) > 1 else names[0]
        for k, names in enumerate(projects)
    ]
    matches = list(range(len(projects)))
    fault = f"it holds {len(projects)} projects with tasks"
    if wanted is not None:
        key = wanted.casefold()
        matches = [k for k in matches if labels[k].casefold() == key] or [
            k for k in matches if key in map(str.casefold, projects[k])
        ]
        fault = f"{len(matches) or 'none'} of its projects with tasks are called {wanted!r}"
    if len(matches) == 1:
        return matches[0]
    choices = (
        f"{label} ({names[1]})" if names[1:] else label
        for label, names in zip(labels, projects, strict=True)
    )
    raise InputError(
        f"{fault}. Choose with --project NAME (for a data set, dataset.project) "
        f"from: {', '.join(choices)}"
    )
