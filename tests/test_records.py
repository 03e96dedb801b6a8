"""Each schedule in records/ is feasible, and shorter than the value that it is said to beat."""

import json
import zipfile

import numpy as np
import psplib
import pytest
from support import ROOT, needs_public_sets

from rcpsp_lab.data.sets.catalog import PUBLIC_SETS, data_folder
from rcpsp_lab.data.sets.datasets import public_set


@needs_public_sets
@pytest.mark.parametrize("path", sorted(ROOT.glob("records/*.jsonl")), ids=lambda path: path.stem)
def test_a_record_holds_for_the_instance_as_the_psplib_library_reads_it(path):
    public = PUBLIC_SETS[path.stem]
    known = public_set(public, sample=1).known
    records = [json.loads(line) for line in path.read_text().splitlines()]
    assert len({record["instance"] for record in records}) == len(records) > 0
    with zipfile.ZipFile(data_folder() / public.archive) as archive:
        for record in records:
            (member,) = (m for m in archive.namelist() if f"/{record['instance']}." in f"/{m}")
            kind = "patterson" if member.endswith(".rcp") else "psplib"
            project = psplib.parse(archive.extract(member), kind)
            assert makespan_if_feasible(project, record["start"]) == record["makespan"]
            assert record["makespan"] < record["beats"] <= known[record["instance"]].best


def makespan_if_feasible(project, start_by_id):
    start = [start_by_id[str(j)] for j in range(1, len(project.activities) + 1)]
    modes = [activity.modes[0] for activity in project.activities]
    finish = [time + mode.duration for time, mode in zip(start, modes, strict=True)]
    load = np.zeros((max(finish), len(project.resources)), int)
    for j, activity in enumerate(project.activities):
        load[start[j] : finish[j]] += modes[j].demands
        assert start[j] >= 0
        assert all(finish[j] <= start[other] for other in activity.successors)
    assert (load <= [resource.capacity for resource in project.resources]).all()
    return max(finish)
