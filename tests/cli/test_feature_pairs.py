"""Each pair of features gives files that `check` accepts, or a clear refusal."""

import csv
import itertools
import json
import re
from pathlib import Path

import pytest

ESTIMATES = ("optimistic", "most likely", "pessimistic")
PROBLEMS = [
    *("dates", "hours", "lags", "maximum lags", "deadlines", "release dates"),
    *("changing capacity", "modes", "estimates", "summaries"),
]
OBJECTIVES = ["tardiness", "earliness_tardiness", "npv", "levelling", "pareto"]
PAIRS = [
    pair
    for pair in itertools.combinations([*PROBLEMS, "cpsat", "overall deadline", *OBJECTIVES], 2)
    if not set(pair) <= set(OBJECTIVES)
]
REFUSALS = {
    ("maximum lags", "estimates"): "a policy does not support",
    ("deadlines", "estimates"): "a policy does not support",
    ("changing capacity", "estimates"): "a policy does not support",
    ("modes", "estimates"): "a policy does not support",
    ("estimates", "cpsat"): "take algorithm=policy_search",
    ("cpsat", "pareto"): "take algorithm=bpga_plus",
    **{("estimates", each): "cannot have uncertain durations" for each in OBJECTIVES[1:]},
}


def write_table(features):
    """Three tasks and a milestone, with what each of the features adds."""
    titles = ["id", "duration", "predecessors", "crew", "due", "earliness weight", "cash flow"]
    dig, pour, fence, done = tasks = [
        dict(zip(titles, cells, strict=True))
        for cells in (
            ("A", 2, "", 2, 3, 1, -50),
            ("B", 3, "A", 1, 4, 0, 200),
            ("C", 2, "", 2, 9, 2, -20),
            ("D", 0, "B;C", "", 6, 0, 100),
        )
    ]
    limits = [{"id": "capacity", "crew": 3}]
    if "lags" in features:
        done["predecessors"] = "BFS+1;CSS+3"
    if "maximum lags" in features:
        pour["predecessors"] = "AFS..1"
    if "deadlines" in features:
        fence["deadline"] = "2027-03-10" if "dates" in features else 8
    if "release dates" in features:
        done["release"] = "2027-03-08" if "dates" in features else 5
        dig["release"] = "2027-03-02" if "dates" in features else 1
    if "changing capacity" in features:
        limits += [{"id": "capacity from 3", "crew": 1}, {"id": "capacity from 4", "crew": 3}]
    if "estimates" in features:
        for task in tasks:
            task.update(zip(ESTIMATES, (k * task["duration"] for k in (0.5, 1, 2)), strict=True))
    if "modes" in features:
        tasks.insert(1, {**dig, "mode": 2, "duration": 1, "crew": 3, "fuel": 5})
        dig.update(mode=1, fuel=1)
        limits.append({"id": "budget", "fuel": 6})
    if "hours" in features:
        for task, title in itertools.product(tasks, ["duration", *ESTIMATES]):
            if title in task:
                task[title] = f"{task[title] * 6} hours" if task is pour else f"{task[title]} days"
        for task, title in itertools.product(tasks, ["due", "release", "deadline"]):
            if title in task:
                task[title] = f"{task[title]} days"
        for task in tasks:
            task["predecessors"] = re.sub(r"\d", r"\g<0>d", task["predecessors"])
    if "summaries" in features:
        for task in tasks:
            task["outline level"] = 2 if task["id"] in "AB" else 1
        tasks.insert(0, {"id": "S", "outline level": 1})
    with Path("p.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, list({title: 0 for row in tasks for title in row}))
        writer.writeheader()
        writer.writerows(tasks + limits)


@pytest.mark.parametrize("pair", PAIRS, ids=" + ".join)
@pytest.mark.slow
def test_a_pair_of_features(cli, monkeypatch, pair):
    # Rendering takes most of the time. Each feature still has it, in its pair with dates.
    if "dates" not in pair:
        monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *_, **__: None)
    write_table(pair)
    problem = [f"objective={each}" for each in pair if each in OBJECTIVES]
    for feature, words in {
        "dates": ["--start", "2027-03-01"],
        "hours": ["--unit", "day=8h"],
        "overall deadline": ["objective.deadline=48"],
    }.items():
        if feature in pair:
            problem += words
    method = ["algorithm=cpsat"] if "cpsat" in pair else ["budget.schedules=200"]
    if "estimates" in pair:
        method.append("durations=pert")
    answer = cli("solve", "p.csv", *method, *problem, "--out", "out")
    if pair in REFUSALS:
        assert answer.status == 2
        assert REFUSALS[pair] in answer.err
        return
    assert answer.status == 0, answer.err
    assert json.loads(Path("out/schedule.json").read_text())["start"].keys() == set("ABCD")
    for name in ["schedule.csv", "schedule.json", *(["front.jsonl"] if "pareto" in pair else [])]:
        verdict = cli("check", "p.csv", f"out/{name}", *problem)
        assert (verdict.status, verdict.out[:9]) == (0, "Feasible."), verdict


def test_a_figure_that_fails_loses_neither_the_answer_nor_its_files(cli, monkeypatch):
    write_table(["estimates"])
    command = ["solve", "p.csv", "durations=pert", "algorithm=priority_rule", "--out", "out"]
    assert cli(*command).status == 0
    monkeypatch.setattr("rcpsp_lab.analysis.plots.gantt.plot", lambda result: 1 / 0)
    answer = cli(*command)
    assert answer.status == 1
    assert "gantt.png could not be made" in answer.err
    assert "Mean makespan" in answer.out
    names = {path.name for path in Path("out").glob("[a-z]*")}
    assert names == {"schedule.csv", "schedule.json", "policy.json", "distribution.png"}
