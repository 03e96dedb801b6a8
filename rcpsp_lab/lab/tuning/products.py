"""What a study leaves behind: its winner as a preset, and its plots."""

import warnings
from contextlib import suppress

import numpy as np
import optuna
import yaml
from matplotlib.ticker import MaxNLocator
from optuna.trial import TrialState

from rcpsp_lab.lab.config.groups import PART_GROUPS
from rcpsp_lab.lab.config.schema import Config
from rcpsp_lab.lab.tuning.trials import REFERENCE
from rcpsp_lab.support import figures
from rcpsp_lab.support.files import Files
from rcpsp_lab.support.versions import FORMAT

PLOTS = ("history.png", "importance.png")


def preset_files(config: Config, name: str) -> Files:
    """conf/, for --config-dir. Each part has its own file, so parts can still be swapped."""
    groups = [group for group in PART_GROUPS if group in config.choices]
    preset = {"defaults": [{f"/{group}": name} for group in groups]} | {
        key: config.tree[key] for key in ("solver", "population", "budget") if key in config.tree
    }
    texts = {group: yaml.safe_dump(config.tree[group], sort_keys=False) for group in groups}
    header = f"# @package _global_\n# The winner of a study. Format {FORMAT}.\n"
    texts["algorithm"] = header + yaml.safe_dump(preset, sort_keys=False)
    return {f"conf/{group}/{name}.yaml": text for group, text in texts.items()}


def plot_files(study: optuna.Study) -> Files:
    complete = study.get_trials(states=[TrialState.COMPLETE])
    numbers, values = [t.number for t in complete], [t.values[0] for t in complete]
    history, (axes,) = figures.panels(1, width=7)
    axes.scatter(numbers, values, s=18, label="complete")
    axes.step(numbers, np.minimum.accumulate(values), where="post", color="C1", label="best so far")
    pruned = [trial.number for trial in study.get_trials(states=[TrialState.PRUNED])]
    axes.plot(
        pruned,
        [0.98] * len(pruned),
        "x",
        color="0.6",
        label="pruned",
        transform=axes.get_xaxis_transform(),
    )
    axes.set(xlabel="trial", ylabel=figures.AXIS_TITLES[REFERENCE], title="Tuning instances")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    history.legend(loc="outside right upper", frameon=False)

    shares: dict[str, float] = {}
    # With too few complete trials Optuna warns or refuses. The title gives their number.
    with suppress(ValueError, RuntimeError), warnings.catch_warnings(action="ignore"):
        shares = optuna.importance.get_param_importances(study)
    importance, (axes,) = figures.panels(1, width=7)
    axes.barh([figures.plain(key) for key in shares][::-1], list(shares.values())[::-1])
    axes.set(xlabel="importance (PED-ANOVA)", title=f"From {len(complete)} complete trials")
    return dict(zip(PLOTS, map(figures.render, (history, importance)), strict=True))
