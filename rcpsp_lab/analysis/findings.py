"""State a report's findings and caveats in sentences."""

from collections import defaultdict

from rcpsp_lab.analysis import literature
from rcpsp_lab.analysis.groups import Group
from rcpsp_lab.analysis.ranking import Effect, Ranking
from rcpsp_lab.support.statistics import format_p_value
from rcpsp_lab.support.text import listed

MAX_KEYS = 4  # Only this many keys, those with the largest effects, get a sentence.
MAX_NAMED = 12


def findings(groups: list[Group]) -> list[str]:
    """Return sentences on the best methods, the keys that matter, and the published results."""
    winners = [
        f"On {group.title} at {group.main_ranking.budget}, {leaders(group, group.main_ranking)}"
        for group in groups
    ]
    effects = {group.title: group.effects for group in groups}
    return [*winners, *_describe_key_effects(effects), *_describe_reproduction(groups)]


def leaders(group: Group, ranking: Ranking) -> str:
    """Describe the best method, and those that are not significantly behind it."""
    best, *close = ranking.leaders
    result = f"{best.mean:.2f}{group.measure}"
    if best.mean < 0 and "worse" in result:
        result = f"{-best.mean:.2f}{group.measure.replace('worse', 'better')}"
    if best.common is not None:
        return _leaders_with_failures(group, ranking, result)
    if len(ranking.entries) == 1:
        return f"{best.label} is {result}."
    if not close:
        second = ranking.entries[1]
        test = ranking.test(best, second)
        p_value = format_p_value(test.corrected_p, "p")
        return (
            f"{best.label} is best, {result}. All others are significantly behind it: the next, "
            f"{second.label}, by {_points(test.difference)} ({p_value})."
        )
    names = [f"{entry.label} ({entry.mean:.2f})" for entry in close[:MAX_NAMED]]
    names += [f"{len(close) - MAX_NAMED} more"] * (len(close) > MAX_NAMED)
    rank = "is best" if ranking.test(best, close[0]).difference else "shares the lead"
    return f"{best.label} {rank}, {result}. Not significantly behind it: {'; '.join(names)}."


def _leaders_with_failures(group: Group, ranking: Ranking, result: str) -> str:
    """Describe the ranking when some method found no schedule for some instance."""
    best, *close = ranking.leaders
    counts = listed(f"{entry.label} {entry.solved.sum()}" for entry in ranking.entries[:MAX_NAMED])
    text = f"of {group.size} instances, these were solved: {counts}."
    if best.common:
        text += (
            f" {best.label} leads, and on the {len(best.common)} that all solved it is {result}."
        )
    return text + f" Not significantly behind it: {listed(e.label for e in close)}." * bool(
        close and best.common
    )


def _describe_key_effects(effects: dict[str, list[Effect]]) -> list[str]:
    """Describe the config keys with the largest significant effects, and list those with none."""
    by_key = defaultdict(list)
    for title, set_effects in effects.items():
        for effect in set_effects:
            by_key[effect.key].append((title, effect))
    sentences, insignificant_keys = [], []
    for key, key_effects in by_key.items():
        significant = [(title, e) for title, e in key_effects if e.test.is_significant]
        if not significant:
            insignificant_keys.append(key)
            continue
        title, strongest = max(significant, key=lambda pair: abs(pair[1].test.difference))
        better, worse = (
            (strongest.value, strongest.base)
            if strongest.test.difference < 0
            else (strongest.base, strongest.value)
        )
        sets = dict.fromkeys(name for name, _ in significant)
        unaffected_sets = [name for name in dict(key_effects) if name not in sets]
        elsewhere = (
            f", but has no significant effect on {listed(unaffected_sets)}"
            if unaffected_sets
            else ""
        )
        where = f" on {title}" if len(effects) > 1 else ""
        sentence = (
            f"{key} matters on {listed(sets)}{elsewhere}. The largest effect is{where} at "
            f"{strongest.budget}, where {better} beats {worse} by "
            f"{_points(strongest.test.difference)}."
        )
        sentences.append((abs(strongest.test.difference), sentence))
    largest = [sentence for _, sentence in sorted(sentences, reverse=True)[:MAX_KEYS]]
    return largest + [f"No significant effect was found for {listed(insignificant_keys)}."] * bool(
        insignificant_keys
    )


def _describe_reproduction(groups: list[Group]) -> list[str]:
    """Describe how closely the measured results reproduce the published ones."""
    gaps = [
        (entry.mean - float(row.value), group, entry)
        for group in groups
        for entry in group.entries
        if (row := literature.counterpart(group, entry))
    ]
    if not gaps:
        return []
    gap, group, entry = max(gaps, key=lambda case: abs(case[0]))
    close = sum(abs(case[0]) <= 0.5 for case in gaps)
    return [
        f"Measured and published figures are within half a point in {close} of {len(gaps)} cases. "
        f"The widest gap is for {entry.label} on {group.title} at {entry.budget}: "
        f"{_points(gap)} {'worse' if gap > 0 else 'better'} than published."
    ]


def _points(difference: float) -> str:
    """Format the size of a difference in percentage points."""
    return f"{abs(difference):.{2 if abs(difference) >= 0.01 else 4}f} points"


def notes(groups: list[Group]) -> list[str]:
    """Return the caveats that apply to these results, each once."""
    entries = [entry for group in groups for entry in group.entries]
    runs = [run for entry in entries for run in entry.runs]
    rerun = dict.fromkeys(entry.label for entry in entries if entry.hides_other_results)
    conditions = {
        "A method that does not look at its budget also appears at smaller budgets, read off its "
        "run. A separate run would give the same.": not all(
            entry.is_full_budget for entry in entries
        ),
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
