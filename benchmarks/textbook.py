"""The unit of speed: a textbook serial SGS in C, timed with the project's on the same lists."""

import ctypes
import subprocess
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from rcpsp_lab.data.sets.catalog import PUBLIC_SETS
from rcpsp_lab.data.sets.datasets import public_set
from rcpsp_lab.decoding.project import Project
from rcpsp_lab.decoding.schemes.serial import serial_scheme
from rcpsp_lab.methods.sampling import sample_lists
from rcpsp_lab.problem.instance import Instance
from rcpsp_lab.problem.precedence import neighbours
from rcpsp_lab.search.budget import Budget
from rcpsp_lab.search.method import Solver
from rcpsp_lab.search.search import BATCH, Search
from rcpsp_lab.search.stream import new_stream


def sample(name: str) -> tuple[Instance, ...]:
    """Return every 20th instance of a public set."""
    return public_set(PUBLIC_SETS[name], every=20).instances


def timed(function: Callable[..., Any], *args: Any) -> tuple[Any, float]:
    """Return a function's result and the CPU seconds that it took."""
    began = time.process_time()
    return function(*args), time.process_time() - began


@cache
def _textbook() -> Any:
    """Compile the textbook SGS, and return its function `decode`."""
    source = Path(__file__).with_name("textbook_sgs.c")
    with TemporaryDirectory() as folder:
        library = Path(folder, "textbook.so")
        subprocess.run(
            ["cc", "-O3", "-march=native", "-shared", "-fPIC", source, "-o", library], check=True
        )
        decode = ctypes.CDLL(str(library)).decode
    decode.restype = ctypes.c_long
    return decode


def random_lists(project: Project, count: int) -> np.ndarray:
    """Return `count` random precedence-feasible activity lists, the same on each call."""
    return sample_lists(new_stream(0, ""), project.network, np.empty(0, np.int64), count)


def decode_both(instance: Instance, count: int) -> tuple[float, float]:
    """Return the CPU seconds per schedule of the textbook SGS and of the project's.

    Both decode the same lists, and their makespans must have the same sum.
    """
    project = Project.of(instance)
    lists, forward = random_lists(project, count), np.zeros(count, bool)
    profiles = project.new_profile(), project.new_profile()
    serial_scheme(project.network, profiles, lists[:1], forward[:1], None)
    rows = BATCH // len(project)  # the size of a search's batches
    batches = [
        (lists[row : row + rows], forward[row : row + rows]) for row in range(0, count, rows)
    ]
    makespans, serial_seconds = timed(
        lambda: [serial_scheme(project.network, profiles, *b, None)[1] for b in batches]
    )

    before = neighbours(len(instance), instance.arcs[:, ::-1])
    arrays = [
        np.pad(
            project.kept[lists], ((0, 0), (1, 1)), constant_values=(0, len(instance) - 1)
        ),  # adds the dummy source and sink
        instance.durations,
        instance.demands,
        instance.capacities,
        np.cumsum([0, *map(len, before)]),
        np.concatenate(before),
    ]
    pointers = [np.ascontiguousarray(array, np.intc).ctypes for array in arrays]
    sizes = count, len(instance), len(instance.resources), int(instance.durations.sum()) + 1
    total, textbook_seconds = timed(_textbook(), *sizes, *pointers)
    assert total == np.concatenate(makespans).sum()
    return textbook_seconds / count, serial_seconds / count


def decode_singly(instance: Instance, count: int) -> float:
    """Return the CPU seconds per list if `search.decode` is called with one list at a time."""
    project = Project.of(instance)
    search = Search(project, Solver(), Budget(schedules=2 * count), seed=0, lower_bound=-1)
    lists = list(random_lists(project, count).astype(np.int64))
    search.decode(lists[0])
    return timed(lambda: [search.decode(order).makespan for order in lists])[1] / count
