"""Files of GanttProject, which are read without Java."""

import sys
from pathlib import Path

import pytest

import rcpsp_lab as lab

ANN = '<resources><resource id="0" name="Ann"/></resources>'


@pytest.fixture(autouse=True)
def without_mpxj(monkeypatch):
    monkeypatch.setitem(sys.modules, "mpxj", None)


def task(id_, day, duration, *inner, more=""):
    """A task that starts on that day of March 2027. The first is a Monday."""
    dates = f'start="2027-03-{day:02}" duration="{duration}"'
    return f'<task id="{id_}" name="Task {id_}" {dates} {more}>{"".join(inner)}</task>'


def link(successor, kind=2, lag=0, hardness="Strong"):
    return f'<depend id="{successor}" type="{kind}" difference="{lag}" hardness="{hardness}"/>'


def assigned(*ids):
    rows = "".join(f'<allocation task-id="{id_}" resource-id="0" load="100.0"/>' for id_ in ids)
    return f"{ANN}<allocations>{rows}</allocations>"


def gan(*tasks, rest="", head="", encoding="utf-8"):
    body = f'<tasks empty-milestones="true">{"".join(tasks)}</tasks>{rest}'
    Path("plan.gan").write_text(f'{head}<project name="P">{body}</project>', encoding=encoding)
    return "plan.gan"


def starts(path, **options):
    dates = lab.solve(lab.read_instance(path, **options)).schedule.dates
    return [int(first[-2:]) for first, _ in dates.values()]


def test_the_four_types_of_link_count_their_lags_in_working_days():
    first = task(0, 1, 4, link(1, 1, 1), link(2, 2, 2), link(3, 3, 1), link(4, 4, 3))
    assert starts(gan(first, *(task(id_, 1, 2) for id_ in range(1, 5)))) == [1, 2, 9, 4, 2]


def test_a_start_is_placed_by_hand_only_if_no_link_explains_it():
    links = link(1, hardness="Rubber"), link(2, hardness="Rubber"), link(3)
    path = gan(task(0, 8, 2, *links), task(1, 10, 1), task(2, 15, 1), task(3, 15, 1))
    assert starts(path) == [8, 10, 15, 10]
    assert starts(path, start="2027-03-01") == [1, 3, 15, 3]


def test_an_earliest_begin_holds_and_a_resource_delays_a_task():
    earliest = 'thirdDate="2027-03-09" thirdDate-constraint="1"'
    tasks = task(0, 1, 1, link(1)), task(1, 2, 1, more=earliest), task(2, 1, 2)
    assert starts(gan(*tasks, rest=assigned(0, 2))) in ([1, 9, 2], [3, 9, 1])


def test_a_weekend_day_may_be_worked():
    saturday = '<calendars><date year="2027" month="3" date="6" type="WORKING_DAY"/></calendars>'
    assert starts(gan(task(0, 1, 5, link(1)), task(1, 8, 1), rest=saturday)) == [1, 6]


def test_a_task_pauses_over_its_resources_days_off_while_others_work_on():
    def away(first, end):
        vacation = f'<vacation start="2027-03-{first:02}" end="2027-03-{end:02}" resourceid="0"/>'
        return f"{assigned(0)}<vacations>{vacation}</vacations>"

    assert starts(gan(task(0, 1, 5), task(1, 1, 5), rest=away(22, 24))) == [1, 1]
    alone = lab.read_instance(gan(task(0, 1, 5), rest=away(2, 4)))
    assert lab.solve(alone).schedule.dates["1"] == ("2027-03-01", "2027-03-09")
    both = lab.read_instance(gan(task(0, 1, 5), task(1, 1, 5), rest=away(2, 4)))
    assert lab.solve(both).schedule.dates == {
        "1": ("2027-03-01", "2027-03-09"),
        "2": ("2027-03-01", "2027-03-05"),
    }


def test_the_declared_encoding_holds_unless_the_user_gives_another():
    text = task(0, 1, 1).replace("Task 0", "공사")
    gan(text, head='<?xml version="1.0" encoding="EUC-KR"?>', encoding="euc-kr")
    assert lab.read_instance("plan.gan").names == ("공사",)
    gan(text, head='<?xml version="1.0" encoding="UTF-8"?>', encoding="euc-kr")
    assert lab.read_instance("plan.gan", "euc-kr").names == ("공사",)


@pytest.mark.parametrize(
    ("tasks", "head", "message"),
    [
        (task(0, 1, 1), '<!DOCTYPE project [<!ENTITY a "b">]>', "it has a DOCTYPE"),
        ("<task>", "", "damaged or cut short .*line 1"),
        (task(0, 32, 1), "", r"task 1 \('Task 0'\): the attribute start of <task> is '2027-03-32'"),
        (task(0, 1, 1, link(7)), "", "the attribute id of <depend> is '7'"),
        (task(0, 1, 1) * 2, "", "the same id"),
        (task(0, 1, 1, more='complete="140"'), "", "140"),
        ("", "", "no tasks"),
    ],
)
def test_a_faulty_file_is_refused_with_its_place(tasks, head, message):
    with pytest.raises(lab.InputError, match=message):
        lab.read_instance(gan(tasks, head=head))
