"""What the releases stored still opens, reports and runs.

Each archive in stored/ was written by one release: format 1 by commit b607776, 2 by afb2548 and
3 by f783c04. Its pictures were removed, and its folder was renamed to /project. It holds:

- mlruns/: a sweep of `bpga_plus` over population.final_share=0.3,0.6, and a study of two trials;
- tuned/conf/: the winner of that study as a preset;
- output/: the output folder of the sweep's first run.

That of format 3 also has a run under objective=npv, a study with seed=2 that was interrupted so
that its first trial has no scores, and export/, an export of all its runs.
"""

import shutil
from pathlib import Path

import optuna
import pytest
from support import ROOT, compose, runs_in, schedules

from rcpsp_lab import load_results
from rcpsp_lab.analysis.runs import load_runs
from rcpsp_lab.lab.config.schema import TrackingSettings
from rcpsp_lab.lab.running.jobs import plan
from rcpsp_lab.lab.tracking.store import Store
from rcpsp_lab.older_formats import current_tags

SMALL = ("dataset.every=6", "budget.schedules=60")
every_format = pytest.mark.parametrize("version", [1, 2, 3])


@pytest.fixture(autouse=True)
def unpacked(scratch_folder, no_pictures, version):
    shutil.unpack_archive(ROOT / "tests" / "stored" / f"format_{version}.tar.xz")


def stored_runs():
    return load_runs(Store(TrackingSettings()), on_left_out=lambda _: None)


def studies(folder="mlruns"):
    storage = f"sqlite:///{folder}/optuna.db"
    names = sorted(optuna.get_all_study_names(storage))
    return [optuna.load_study(study_name=name, storage=storage) for name in names]


@every_format
def test_a_store_opens_whole_and_is_reported(cli, version):
    assert {run.data.tags["format"] for run in runs_in()} == {str(version)}
    table = load_results()
    sweep = table[table.method.str.contains("final_share")]
    assert sweep["population.final_share"].tolist() == [0.3] * 4 + [0.6] * 4
    assert sweep.value[:4].tolist() == [line["makespan"] for line in schedules("output")]
    assert (sweep.status == "optimal").equals(sweep.makespan == sweep.lower_bound)
    assert table.dataset.str.endswith("(test set)").sum() == 4
    assert "tune bpga_plus" in cli("runs", "list").out
    assert cli("report").status == 0
    assert table.run_id.nunique() == sum(run.data.tags["kind"] == "run" for run in runs_in())


@every_format
def test_a_tuned_preset_runs_and_counts_as_the_method_of_its_stored_run(cli):
    (preset,) = Path("tuned/conf/algorithm").iterdir()
    answer = cli("run", "--config-dir", "tuned/conf", f"algorithm={preset.stem}", SMALL[0])
    assert answer.status == 0
    *old, new = stored_runs()
    assert [run.tags["method"] for run in old if run.identity == new.identity] == [
        "bpga_plus tuned"
    ]


@pytest.mark.parametrize("version", [2, 3])
def test_a_run_on_a_test_set_is_repeated_on_those_instances(cli):
    (old,) = (run for run in stored_runs() if run.tags["method"] == "bpga_plus tuned")
    assert "The code has changed" in cli("run", "--from", old.id).err
    new = stored_runs()[-1]
    assert new.id != old.id
    assert (new.identity, new.cell) == (old.identity, old.cell)


@pytest.mark.parametrize("version", [1])
def test_a_run_of_format_1_is_not_repeated(cli):
    for source in (stored_runs()[0].id, "output"):
        answer = cli("run", "--from", source)
        assert (answer.status, "format 1" in answer.err) == (2, True)


@pytest.mark.parametrize("version", [3])
def test_a_config_that_was_copied_without_the_other_files_is_repeated(cli):
    Path("output/config.yaml").rename("copied.yaml")
    assert cli("run", "--from", "copied.yaml").status == 0
    old, *_, new = stored_runs()
    assert (new.identity, new.cell) == (old.identity, old.cell)


@pytest.mark.parametrize("version", [1, 2])
def test_an_output_folder_without_a_manifest_is_left_as_it_is(cli):
    before = {path: path.read_bytes() for path in Path("output").iterdir()}
    answer = cli("run", *SMALL, "output_dir=output")
    assert (answer.status, "would overwrite" in answer.err) == (2, True)
    assert {path: path.read_bytes() for path in Path("output").iterdir()} == before


@every_format
@pytest.mark.slow
def test_tuning_again_starts_a_new_study_beside_the_stored_ones(cli, version):
    before = {study.study_name: study.trials for study in studies()}
    words = "algorithm=bpga_plus", "seed=2", "tuning.space=space.yaml", "tuning.trials=2"
    assert cli("tune", *SMALL, *words).status == 0
    after = {study.study_name: study.trials for study in studies()}
    assert len(after) == len(before) + 1
    assert {name: after[name] for name in before} == before


@pytest.mark.parametrize("version", [3])
def test_an_export_is_imported_with_a_study_whose_trial_has_no_scores(cli):
    names = [run.info.run_name for run in runs_in()]
    assert cli("runs", "import", "export", "tracking.dir=other").status == 0
    assert [run.info.run_name for run in runs_in("other")] == names
    assert [len(trial.user_attrs["scores"]) for trial in studies("other")[1].trials] == [0, 2]


@pytest.mark.parametrize("version", [3])
def test_an_export_that_names_its_machine_does_not_become_a_package(cli):
    assert "earlier release" in cli("runs", "export", "--out", "export").err


@pytest.mark.parametrize("version", [3])
def test_runs_under_another_objective_compare_with_new_ones():
    (old,) = (run for run in stored_runs() if run.objective)
    (job,) = plan([compose(f"algorithm=priority_rule objective=npv {SMALL[0]}")])
    assert job.objective_digest == old.objective


@pytest.mark.parametrize("version", [1])
def test_the_windowed_decoder_counts_as_using_the_budget():
    params = runs_in()[0].data.params
    assert current_tags({"uses_budget": "False"}, params) == {"uses_budget": "True"}
