"""A sweep runs each distinct valid cell once, and lists the others with their reason."""

import pytest
from support import CASES, COMPOSER, runs_in

from rcpsp_lab.lab.config.commands import configurations
from rcpsp_lab.lab.running.jobs import method_name, plan
from rcpsp_lab.support.errors import InputError, InputWarning


def swept(line):
    return configurations(COMPOSER, line.split(), multirun=True)


@pytest.mark.parametrize(
    ("line", "names", "listed"),
    [
        (
            "fitness=makespan,modified_makespan fitness.L=1,2",
            ["gaps fitness=makespan"]
            + [f"gaps fitness=modified_makespan fitness.L={reach}" for reach in (1, 2)],
            "fitness=makespan fitness.L=2: not run, because its options have no fitness.L",
        ),
        (
            "algorithm=gaps,tabu decoder=serial,parallel",
            ["gaps decoder=serial", "gaps decoder=parallel", "tabu"],
            "its options have no decoder, so it runs as algorithm=tabu",
        ),
        (
            "replacement.top=0.1,0.6 replacement.bot=0.2,0.5",
            [
                f"gaps replacement.top={top} replacement.bot={bot}"
                for top, bot in [(0.1, 0.2), (0.1, 0.5), (0.6, 0.2)]
            ],
            "replacement.top=0.6 replacement.bot=0.5: not run, because .*above 1",
        ),
        (
            "algorithm=am1 encoding=activity_list,random_keys mutation=none "
            "crossover=one_point,list_one_point",
            [
                "am1 encoding=activity_list mutation=none crossover=list_one_point",
                "am1 encoding=random_keys mutation=none crossover=one_point",
            ],
            "encoding=random_keys crossover=list_one_point: not run, .*it needs activity lists",
        ),
        (
            "algorithm=am2 crossover=list_two_point,list_two_point_always crossover.rate=0.9",
            ["am2 crossover=list_two_point crossover.rate=0.9"],
            "crossover=list_two_point_always: not run, because it repeats crossover=list_two_point",
        ),
    ],
)
def test_each_distinct_valid_cell_is_one_job(line, names, listed):
    with pytest.warns(InputWarning, match=listed):
        assert [method_name(config) for config in swept(line)] == names


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("fitness=makespan,centre_of_work fitness.L=1,2", "has no key fitness.L"),
        ("fitness=makespan fitness.L=1", "has no key fitness.L"),
        ("fitness=makespan,modified_makespan fitness.L=1,-1", "fitness.L=-1"),
        ("fitness=makespan,modified_makespan fitness.L=1,2 seed=-1", "seed=-1"),
        ("decoder=serial,paralel", "Did you mean parallel"),
        ("crossover=uniform,time_window", "it needs activity lists"),
        ("algorithm=tabu,annealing decoder=serial", "has no decoder to swap"),
        ("dataset=files dataset.pth=a", "Did you mean dataset.path"),
    ],
)
def test_a_key_or_value_that_fits_no_cell_is_an_error(line, message):
    with pytest.raises(InputError, match=message):
        swept(line)


@pytest.mark.filterwarnings("ignore::rcpsp_lab.support.errors.InputWarning")
def test_a_method_is_left_out_on_the_data_that_it_cannot_take():
    modes = f"algorithm=bpga,tabu dataset.path={CASES / 'tables' / 'two_modes.sm'}"
    configs = swept(f"{modes} dataset=demo,files")
    with pytest.warns(InputWarning, match="algorithm=tabu .*dataset=files: not run"):
        jobs = plan(configs, is_sweep=True)
    assert [method_name(job.config) for job in jobs] == ["bpga", "bpga", "tabu"]
    with pytest.raises(InputError, match="modes"):
        plan(swept(f"{modes} dataset=files"), is_sweep=True)


@pytest.mark.slow
def test_the_command_lists_the_other_cells_and_judges_both_keys(cli, store):
    words = "fitness=makespan,modified_makespan fitness.L=1,2 dataset.sample=2 budget.schedules=50"
    answer = cli("run", "-m", *words.split())
    assert "fitness=makespan fitness.L=2: not run" in answer.err
    assert "modified_makespan vs" in answer.out
    assert [run.data.params.get("fitness.L") for run in runs_in()] == [None, "1", "2"]
