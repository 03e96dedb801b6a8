"""rcpsp-lab tune"""

import argparse

from rcpsp_lab.cli.shared_arguments import composer_of, ui_hint
from rcpsp_lab.lab.config.overrides import parse_single, section_name, spell
from rcpsp_lab.lab.tracking.addresses import with_hidden_password
from rcpsp_lab.lab.tuning.study import tune
from rcpsp_lab.support.shell import join_words
from rcpsp_lab.support.statistics import LEVEL, Comparison
from rcpsp_lab.support.terminal import new_console, printable, show_table


def main(arguments: argparse.Namespace) -> None:
    composer = composer_of(arguments)
    start = composer.compose(parse_single(arguments.words))
    tuned = tune(composer, start, new_console(stderr=True), arguments.typed)
    test = tuned.comparison

    print(printable(f"Best parameters: {' '.join(spell(tuned.params))}"))
    if tuned.is_unchanged:
        print("That is the starting configuration, so tuning found nothing better.")
    else:
        print(f"\nOn the {len(tuned.kept_apart.instances)} instances that were kept apart:")
        rows = [["starting", f"{tuned.starting:.3f}"], ["tuned", f"{tuned.tuned:.3f}"]]
        show_table(["configuration", "% above the critical path"], rows)
        score = f"Tuned wins {test.wins}, ties {test.ties} and loses {test.losses}."
        print(f"\n{score} {conclusion(test)}")

    command = ["rcpsp-lab", "run"]
    for folder in (
        *filter(None, [arguments.config_path]),
        *arguments.config_dir,
        tuned.folder / "conf",
    ):
        command += ["--config-dir", str(folder)]
    same = [
        with_hidden_password(word)
        for word in spell(start.overrides)
        if section_name(word.partition("=")[0]) in ("dataset", "tracking")
    ]
    print(
        printable(
            f"\nRun the winner with: {join_words([*command, f'algorithm={tuned.preset}', *same])}"
        )
    )
    print(printable(f"Open the study with: {join_words(['optuna-dashboard', tuned.storage])}"))
    print(ui_hint(start.settings.tracking))


def conclusion(test: Comparison) -> str:
    evidence = f"(Wilcoxon, p = {test.p_value:.2g})"
    if test.p_value >= LEVEL:
        return f"The gain is not significant {evidence}: there is no evidence that tuning helped."
    if test.difference < 0:
        return f"The gain is significant {evidence}."
    return f"The tuned configuration is significantly worse {evidence}: keep the starting one."
