"""What a study leaves behind: its winner as a preset, and its plots."""

import warnings
from contextlib import suppress
from pathlib import Path

import numpy as np
import optuna
import yaml
from matplotlib.ticker import MaxNLocator
from optuna.trial import TrialState

from rcpsp_lab.data.text import write_whole
from rcpsp_lab.data.versions import FORMAT
from rcpsp_lab.lab import figures
from rcpsp_lab.lab.config.groups import PART_GROUPS
from rcpsp_lab.lab.config.schema import Config
from rcpsp_lab.lab.tuning.trials import REFERENCE


def write_preset(config: Config, folder: Path, name: str) -> Path:
    """A folder for --config-dir. Each part has its own file, so parts can still be swapped."""
    groups = [group for group in PART_GROUPS if group in config.choices]
    preset = {"defaults": [{f"/{group}": name} for group in groups]} | {
        key: config.tree[key] for key in ("solver", "population", "budget") if key in config.tree
    }
    texts = {group: yaml.safe_dump(config.tree[group], sort_keys=False) for group in groups}
    header = f"# @package _global_\n# The winner of a study. Format {FORMAT}.\n"
    texts["algorithm"] = header + yaml.safe_dump(preset, sort_keys=False)
    for group, text in texts.items():
        write_whole(folder / group / f"{name}.yaml", text)
    return folder


def write_plots(study: optuna.Study, folder: Path) -> list[Path]:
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
    figures.save(history, folder / "history.png")

    shares: dict[str, float] = {}
    # With too few complete trials Optuna warns or refuses. The title gives their number.
    with suppress(ValueError, RuntimeError), warnings.catch_warnings(action="ignore"):
        shares = optuna.importance.get_param_importances(study)
    importance, (axes,) = figures.panels(1, width=7)
    axes.barh([figures.plain(key) for key in shares][::-1], list(shares.values())[::-1])
    axes.set(xlabel="importance (PED-ANOVA)", title=f"From {len(complete)} complete trials")
    figures.save(importance, folder / "importance.png")
    return [folder / "history.png", folder / "importance.png"]
