"""What a report found, and what its reader must know, in sentences."""

from collections import defaultdict

from rcpsp_lab.analysis import literature
from rcpsp_lab.analysis.groups import Group
from rcpsp_lab.analysis.ranking import Effect, Ranking
from rcpsp_lab.support.statistics import format_p_value
from rcpsp_lab.support.text import listed

MAX_KEYS = 4  # of more, only those with the largest effects get a sentence
MAX_NAMED = 12


def findings(groups: list[Group]) -> list[str]:
    winners = [
        f"On {group.title} at {group.main_standings.budget}, {leaders(group, group.main_standings)}"
        for group in groups
    ]
    effects = {group.title: group.effects for group in groups}
    return [*winners, *_keys(effects), *_reproduction(groups)]


def leaders(group: Group, standings: Ranking) -> str:
    """The best method, and those that are not significantly behind it."""
    best, *close = standings.leaders
    result = f"{best.mean:.2f}{group.measure}"
    if best.mean < 0 and "worse" in result:
        result = f"{-best.mean:.2f}{group.measure.replace('worse', 'better')}"
    if best.common is not None:
        return _with_failures(group, standings, result)
    if len(standings.entries) == 1:
        return f"{best.label} is {result}."
    if not close:
        second = standings.entries[1]
        test = standings.test(best, second)
        p_value = format_p_value(test.corrected_p, "p")
        return (
            f"{best.label} is best, {result}. All others are significantly behind it: the next, "
            f"{second.label}, by {_points(test.difference)} ({p_value})."
        )
    names = [f"{entry.label} ({entry.mean:.2f})" for entry in close[:MAX_NAMED]]
    names += [f"{len(close) - MAX_NAMED} more"] * (len(close) > MAX_NAMED)
    rank = "is best" if standings.test(best, close[0]).difference else "shares the lead"
    return f"{best.label} {rank}, {result}. Not significantly behind it: {'; '.join(names)}."


def _with_failures(group: Group, standings: Ranking, result: str) -> str:
    """Where some method found no schedule for some instance."""
    best, *close = standings.leaders
    counts = listed(f"{each.label} {each.solved.sum()}" for each in standings.entries[:MAX_NAMED])
    text = f"of {group.size} instances, these were solved: {counts}."
    if best.common:
        text += (
            f" {best.label} leads, and on the {len(best.common)} that all solved it is {result}."
        )
    return text + f" Not significantly behind it: {listed(e.label for e in close)}." * bool(
        close and best.common
    )


def _keys(effects: dict[str, list[Effect]]) -> list[str]:
    by_key = defaultdict(list)
    for title, found in effects.items():
        for effect in found:
            by_key[effect.key].append((title, effect))
    sentences, idle = [], []
    for key, found_for_key in by_key.items():
        clear = [(title, e) for title, e in found_for_key if e.test.is_significant]
        if not clear:
            idle.append(key)
            continue
        title, top = max(clear, key=lambda pair: abs(pair[1].test.difference))
        better, worse = (top.value, top.base) if top.test.difference < 0 else (top.base, top.value)
        sets = dict.fromkeys(name for name, _ in clear)
        quiet = [name for name in dict(found_for_key) if name not in sets]
        elsewhere = f", but has no significant effect on {listed(quiet)}" if quiet else ""
        where = f" on {title}" if len(effects) > 1 else ""
        sentence = (
            f"{key} matters on {listed(sets)}{elsewhere}. The largest effect is{where} at "
            f"{top.budget}, where {better} beats {worse} by "
            f"{_points(top.test.difference)}."
        )
        sentences.append((abs(top.test.difference), sentence))
    largest = [sentence for _, sentence in sorted(sentences, reverse=True)[:MAX_KEYS]]
    return largest + [f"No significant effect was found for {listed(idle)}."] * bool(idle)


def _reproduction(groups: list[Group]) -> list[str]:
    gaps = [
        (entry.mean - float(row.value), group, entry)
        for group in groups
        for entry in group.entries
        if (row := literature.counterpart(group, entry))
    ]
    if not gaps:
        return []
    gap, group, entry = max(gaps, key=lambda each: abs(each[0]))
    close = sum(abs(each[0]) <= 0.5 for each in gaps)
    return [
        f"Measured and published figures are within half a point in {close} of {len(gaps)} cases. "
        f"The widest gap is for {entry.label} on {group.title} at {entry.budget}: "
        f"{_points(gap)} {'worse' if gap > 0 else 'better'} than published."
    ]


def _points(difference: float) -> str:
    return f"{abs(difference):.{2 if abs(difference) >= 0.01 else 4}f} points"


def notes(groups: list[Group]) -> list[str]:
    """The caveats that apply, each once."""
    entries = [entry for group in groups for entry in group.entries]
    runs = [run for entry in entries for run in entry.runs]
    rerun = dict.fromkeys(entry.label for entry in entries if entry.hides_other_results)
    conditions = {
        "A method that does not look at its budget also appears at smaller budgets, read off its "
        "run. A separate run would give the same.": not all(entry.is_whole for entry in entries),
        "A self-counted method's number of schedules rests on its own word.": any(
            run.is_self_counted and run.is_verified for run in runs
        ),
        "An instance counts as solved if every seed found a schedule. A method that solved more "
        "is listed first. Means are over the instances that all methods solved, and each test is "
        "over those that its two solved.": any(entry.common is not None for entry in entries),
        "Under another objective than the makespan, a value is measured from that of one serial "
        "LFT pass, in percent of the larger in size of that value and the bound. Below 0 it is "
        "better than that pass.": any(group.reference == "lft" for group in groups),
        "Unverified results were imported without their schedules.": not all(
            run.is_verified for run in runs
        ),
        f"Seeds of {listed(rerun)} ran again with other results. The latest count.": rerun,
    }
    return [note for note, applies in conditions.items() if applies] + literature.caveats(groups)
