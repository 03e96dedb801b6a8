"""The answer of `rcpsp-lab solve`: on the screen and as JSON."""

import math
from collections.abc import Mapping

from rcpsp_lab.data.results.schedules import (
    date_columns,
    due_columns,
    json_line,
    timetable,
)
from rcpsp_lab.search.result import Result
from rcpsp_lab.support.terminal import printable, show_table
from rcpsp_lab.support.text import format_number


def record(result: Result, seed: int) -> str:
    details: dict[str, object] = {
        "lower_bound": result.lower_bound,
        "gap": round(result.gap, 2) if math.isfinite(result.gap) else None,
        "float": result.floats,
        "objective": result.objective,
        "value": result.value,
        "status": result.status,
    }
    schedule, working = result.schedule, result.schedule.instance.working_time
    if working:
        details["dates"] = schedule.dates
    if schedule.instance.periods_per_unit != 1:
        details["periods_per_unit"] = float(schedule.instance.periods_per_unit)
    if schedule.instance.omitted:
        details["not_taken"] = schedule.instance.omitted
    if result.objective != "makespan" or result.deadline is not None:
        details |= {"bound": result.bound, "deadline": result.deadline}
    if result.deadline is not None:
        details["deadline_is_default"] = result.deadline_is_default
    if result.front:
        details["reference_point"] = result.reference_point
        details["front"] = [each.values for each in result.front]
    if outlook := result.outlook:
        details["standard_error"], details["mean"] = result.standard_error, outlook.ends.mean()
        details["percentiles"], details["criticality"] = outlook.percentiles, outlook.criticality
        if working:
            ends = outlook.percentiles.items()
            details["percentile_dates"] = {k: working.text(end, is_end=True) for k, end in ends}
        if result.deadline is not None:
            details["chance"] = outlook.chance(result.deadline)
    return json_line(
        schedule.instance.name, seed, result.makespan, schedule.start, schedule.mode, **details
    )


def show(result: Result, quantile: float | None) -> None:
    schedule, named = result.schedule, any(result.schedule.instance.names)
    lines = _of_a_policy(result, quantile) if result.outlook else _headlines(result)
    lines += [
        f"Budget of {name}: {spent:,} of {budget:,} used"
        for name, spent, budget in schedule.spending()
    ]
    print(printable("\n".join(lines)), end="\n\n")
    if result.front:
        names = list(result.front[0].values)
        show_table(
            names, [list(map(format_number, each.values.values())) for each in result.front], 0
        )
        print(printable(f"\nThe best by {names[0]}, with --out for them all:\n"))
    more: dict[str, Mapping[str, object]] = {}
    if result.outlook:
        print("With the planned durations:\n")
        more["critical"] = {
            id_: f"{share:.0%}" for id_, share in result.outlook.criticality.items()
        }
    elif result.objective == "makespan":  # floats keep that, but no other value
        more["float"] = result.floats
    more |= ({"mode": schedule.mode} if schedule.mode else {}) | due_columns(schedule)
    more |= date_columns(schedule)
    rows = [
        [id_, *[name] * named, start, finish, *(column.get(id_, "") for column in more.values())]
        for id_, name, start, finish in timetable(schedule)
    ]
    show_table(["id", *["name"] * named, "start", "finish", *more], rows, text_columns=1 + named)


def _headlines(result: Result) -> list[str]:
    optimal = ""
    if result.status == "optimal":
        optimal = " (optimal)"
    elif result.gap == 0:
        optimal = " (the best for what was read; a part of the file was left out)"
    if result.objective == "makespan":
        excess = result.makespan - result.lower_bound
        lines = [
            f"Makespan: {result.makespan}{optimal}",
            f"Lower bound: {result.lower_bound}",
            f"Gap to the bound: {excess} ({result.gap:.1f}%)",
        ]
    elif result.front:
        point = ", ".join(
            f"{name} {format_number(each)}" for name, each in result.reference_point.items()
        )
        lines = [f"Hypervolume: {format_number(result.value)}", f"Reference point: {point}"]
    else:
        lines = [f"Value by {result.objective}: {format_number(result.value)}{optimal}"]
        lines += [] if result.bound is None else [f"Bound: {format_number(result.bound)}"]
        lines += [f"Makespan: {result.makespan}"]
    if working := result.schedule.instance.working_time:
        last_day = max(last for _, last in result.schedule.dates.values())
        lines.append(f"From {working.text(0)} to {last_day}")
    if result.deadline is not None:
        lines.append(f"Deadline: {result.deadline}{_on(result, result.deadline)}")
        if result.deadline_is_default:
            lines[-1] += ", by default; objective.deadline= sets another"
    return lines


def _on(result: Result, end: float) -> str:
    """Its date in brackets, if the project has dates."""
    working = result.schedule.instance.working_time
    return f" ({working.text(end, is_end=True)})" if working else ""


def _of_a_policy(result: Result, quantile: float | None) -> list[str]:
    outlook, deadline = result.outlook, result.deadline
    assert outlook is not None
    what = f"{100 * quantile:g}th percentile of the" if quantile else "Mean"
    lines = [
        f"{what} {result.objective}: {result.value:.2f} "
        f"(standard error {result.standard_error:.2f})"
    ]
    if quantile or result.objective != "makespan":
        lines.append(f"Mean end: {outlook.ends.mean():.2f}")
    ends = ", ".join(
        f"{percent}% by {end:.1f}{_on(result, end)}" for percent, end in outlook.percentiles.items()
    )
    lines.append(f"Percentiles of the end: {ends}")
    if deadline is None:
        return [*lines, "For the chance of meeting a deadline, give objective.deadline="]
    chance = f"{deadline}{_on(result, deadline)}: {outlook.chance(deadline):.1%}"
    return [*lines, f"Chance of ending by the deadline {chance}"]
