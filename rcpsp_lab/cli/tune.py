"""rcpsp-lab tune"""

import argparse

from rcpsp_lab.cli.configs import composer_of
from rcpsp_lab.cli.stores import ui_hint
from rcpsp_lab.lab.config.overrides import parse_single, section_name, spell
from rcpsp_lab.lab.statistics import LEVEL, Comparison
from rcpsp_lab.lab.terminal import new_console, printable, show_table
from rcpsp_lab.lab.tracking.addresses import with_hidden_password
from rcpsp_lab.lab.tuning.study import tune
from rcpsp_lab.support.shell import join_words


def main(arguments: argparse.Namespace) -> None:
    composer = composer_of(arguments)
    start = composer.compose(parse_single(arguments.words))
    verdict = tune(composer, start, new_console(stderr=True), arguments.typed)
    test = verdict.comparison

    print(printable(f"Best parameters: {' '.join(spell(verdict.params))}"))
    if verdict.is_unchanged:
        print("That is the starting configuration, so tuning found nothing better.")
    else:
        print(f"\nOn the {len(verdict.kept_apart.instances)} instances that were kept apart:")
        rows = [["starting", f"{verdict.starting:.3f}"], ["tuned", f"{verdict.tuned:.3f}"]]
        show_table(["configuration", "% above the critical path"], rows)
        score = f"Tuned wins {test.wins}, ties {test.ties} and loses {test.losses}."
        print(f"\n{score} {conclusion(test)}")

    command = ["rcpsp-lab", "run"]
    for folder in (
        *filter(None, [arguments.config_path]),
        *arguments.config_dir,
        verdict.folder / "conf",
    ):
        command += ["--config-dir", str(folder)]
    same = [
        with_hidden_password(word)
        for word in spell(start.overrides)
        if section_name(word.partition("=")[0]) in ("dataset", "tracking")
    ]
    print(
        printable(
            f"\nRun the winner with: {join_words([*command, f'algorithm={verdict.preset}', *same])}"
        )
    )
    print(printable(f"Open the study with: {join_words(['optuna-dashboard', verdict.storage])}"))
    print(ui_hint(start.settings.tracking))


def conclusion(test: Comparison) -> str:
    evidence = f"(Wilcoxon, p = {test.p_value:.2g})"
    if test.p_value >= LEVEL:
        return f"The gain is not significant {evidence}: there is no evidence that tuning helped."
    if test.difference < 0:
        return f"The gain is significant {evidence}."
    return f"The tuned configuration is significantly worse {evidence}: keep the starting one."
