import pytest
from support import compose

from rcpsp_lab.lab.config.targets import current_target, retarget


@pytest.mark.parametrize(("section", "option"), [("init", "uniform"), ("selection", "uniform")])
def test_the_group_decides_between_classes_of_one_name(section, option):
    today = compose(f"{section}={option}").tree[section]["_target_"]
    assert current_target(section, "rcpsp_lab.elsewhere.Uniform") == today


def test_a_users_class_keeps_its_path():
    assert current_target("init", "mine.Uniform") == "mine.Uniform"


def test_the_parts_of_a_pareto_objective_are_found_too():
    today = compose("objective=pareto").tree
    moved = retarget(today, lambda _, target: "rcpsp_lab.gone." + target.rpartition(".")[2])
    assert moved["objective"]["parts"][1]["_target_"] == "rcpsp_lab.gone.NetPresentValue"
    assert retarget(moved) == today
