"""Many priority rules on many instances, from Python."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from rcpsp_lab.decoding.dispatching.formulas import parse
from rcpsp_lab.decoding.dispatching.forward_pass import scheme_called
from rcpsp_lab.lab.config.building import build_part
from rcpsp_lab.lab.config.composer import Composer
from rcpsp_lab.lab.config.groups import PROBLEM_GROUPS
from rcpsp_lab.lab.config.options import Options, options_in
from rcpsp_lab.lab.config.overrides import parse_single, section_name
from rcpsp_lab.lab.executors.processes import core_count
from rcpsp_lab.methods.rules.evaluation import values_of
from rcpsp_lab.methods.rules.priorities import Formula, Rule, require_rule
from rcpsp_lab.objectives.base import Objective
from rcpsp_lab.objectives.makespan import MAKESPAN
from rcpsp_lab.objectives.pareto import Pareto
from rcpsp_lab.problem.instance import Instance
from rcpsp_lab.support.errors import InputError, at, interruptible
from rcpsp_lab.uncertainty.objective import require_stated_durations


def evaluate(
    instances: Instance | Iterable[Instance],
    rules: str | Iterable[object] | Mapping[str, object],
    scheme: str = "parallel",
    workers: int | None = None,
    *,
    overrides: Iterable[str] = (),
    config_dir: str | Path | None = None,
    parts: Mapping[str, object] | None = None,
) -> pd.DataFrame:
    """One pass of each rule on each instance. Nothing is tracked.

    What does not depend on the rule is kept for the next call with the same instances.

    Args:
        instances: Without modes.
        rules: Each is a formula, the name of an option such as "lft", or an object with
            `priority` or `priority_at`. The keys of a mapping name its rules.
        scheme: "parallel" or "serial".
        workers: How many cores to use, by default all. Code in Python runs on one.
        overrides: Of the objective and the durations, as in `["objective=tardiness"]`.
        config_dir: A folder with your own options.
        parts: Those as objects, as in `{"objective": Mine()}`.

    Returns:
        The values, with a row for each rule and a column for each instance. One whose schedule
        ends after a deadline is NaN.

    Raises:
        InputError: For a wrong formula or rule, or an instance that they cannot take.
    """
    given = [instances] if isinstance(instances, Instance) else list(instances)
    if not all(isinstance(each, Instance) for each in given):
        raise TypeError(
            "evaluate() takes instances; get them from load_dataset() or read_instance()"
        )
    if workers is not None and workers < 1:
        raise InputError(f"workers must be at least 1, not {workers}")
    if isinstance(rules, Mapping):
        labelled = list(rules.items())
    else:
        is_one = isinstance(rules, str) or not isinstance(rules, Iterable)
        labelled = [(_label(each), each) for each in ([rules] if is_one else rules)]
    options = options_in([config_dir])
    objective = _objective(options, overrides, dict(parts or {}), given)
    if isinstance(objective, Pareto):
        raise InputError("a rule makes one schedule and no front; evaluate it under each objective")
    built = [_rule(each, options, number) for number, (_, each) in enumerate(labelled)]
    with interruptible():
        values = values_of(given, built, scheme_called(scheme), objective, workers or core_count())
    index = pd.Index([label for label, _ in labelled], name="rule")
    return pd.DataFrame(values, index, pd.Index([each.name for each in given], name="instance"))


def _objective(
    options: Options, words: Iterable[str], parts: dict[str, object], instances: list[Instance]
) -> Objective:
    overrides = parse_single(words.split() if isinstance(words, str) else words)
    if "durations" not in {*overrides, *parts}:
        require_stated_durations(instances)
    if not (overrides or parts):
        return MAKESPAN  # without waiting for Hydra
    for key in [*overrides, *parts]:
        if section_name(key) not in PROBLEM_GROUPS:
            raise InputError(
                f"{key} means nothing to evaluate(), which takes only objective and durations"
            )
    composer = Composer(options, objects=parts)
    return composer.compose({"algorithm": "priority_rule"} | overrides).objective


def _label(rule: object) -> str:
    return rule if isinstance(rule, str) else type(rule).__name__


def _rule(given: Any, options: Options, number: int) -> Rule:
    with at(f"rule {number}"):
        if not isinstance(given, str):
            require_rule(given)
            return given
        if given in options.files["rule"]:
            return build_part("rule", options.option("rule", given)["rule"], {}, {})
        parse(given)  # whose error is plainer than that of the class
        return Formula(given)
