"""What a study found, in words for the terminal and for MLflow."""

from dataclasses import dataclass
from pathlib import Path

from rcpsp_lab.lab.config.groups import PROBLEM_GROUPS
from rcpsp_lab.lab.config.overrides import Overrides, section_name, spell
from rcpsp_lab.lab.config.schema import Config
from rcpsp_lab.lab.tracking.descriptions import as_code
from rcpsp_lab.lab.tracking.provenance import command_line
from rcpsp_lab.lab.tuning.importance import Importance
from rcpsp_lab.support.escaping import markdown_text
from rcpsp_lab.support.statistics import Comparison, format_p_value


@dataclass(frozen=True)
class Tuned:
    start: Config
    params: Overrides  # of the winner
    is_unchanged: bool  # whether that is the starting configuration
    instances: int  # that were kept apart
    starting: float  # the mean deviation on those
    tuned: float
    comparison: Comparison  # of the tuned with the starting configuration
    importance: Importance
    folder: Path
    preset: str
    measure: str

    @property
    def winner(self) -> str:
        return f"Best parameters: {' '.join(spell(self.params))}"

    @property
    def gain(self) -> str:
        if self.is_unchanged:
            return "That is the starting configuration, so tuning found nothing better."
        test = self.comparison
        return (
            f"On the {self.instances} instances that were kept apart it is {self.tuned:.3f}"
            f"{self.measure}, and the starting configuration {self.starting:.3f}%. "
            f"It wins {test.wins}, ties {test.ties} and loses {test.losses}. {conclusion(test)}"
        )

    @property
    def keys(self) -> str:
        shares, remark = self.importance
        ranking = "".join(f"{key} {share:.2f}, " for key, share in shares.items())
        return f"Importance: {ranking}{remark}."

    @property
    def command(self) -> str:
        """That runs the winner."""
        words = ["rcpsp-lab", "run"]
        for folder in (*self.start.config_dirs, self.folder / "conf"):
            words += ["--config-dir", str(folder)]
        given = self.start.overrides
        same = {
            k: given[k]
            for k in given
            if section_name(k) in (*PROBLEM_GROUPS, "dataset", "tracking")
        }
        return command_line([*words, f"algorithm={self.preset}", *spell(same)])

    def headline(self, study: str) -> str:
        text = f"The winner has {briefly(self.params)}. {self.gain}"
        return f"**Study {markdown_text(study)}:** {markdown_text(text)}"

    def description(self, study: str) -> str:
        keys, command = markdown_text(self.keys), as_code(self.command)
        return f"{self.headline(study)}\n\n{keys}\n\nRun the winner with:\n\n{command}"


def briefly(params: Overrides) -> str:
    return " ".join(
        spell({k: f"{v:.4g}" if isinstance(v, float) else v for k, v in params.items()})
    )


def conclusion(test: Comparison) -> str:
    evidence = f"(randomisation test, {format_p_value(test.p_value, 'p')})"
    if not test.is_significant:
        return f"The gain is not significant {evidence}: there is no evidence that tuning helped."
    if test.difference < 0:
        return f"The gain is significant {evidence}."
    return f"The tuned configuration is significantly worse {evidence}: keep the starting one."
