"""Defines the commands, their flags and their help."""

import argparse
import os
from typing import Any

from rcpsp_lab import __version__

OVERRIDES_HELP = """\
overrides:
  algorithm=gaps          a preset, such as bpga_plus, bpga, annealing, tabu, priority_rule,
                          sampling, policy_search, auto, cpsat, bpga_plus_cpsat or external
  decoder=serial          swap a part: encoding, direction, decoder, improvement, fitness,
                          init, selection, crossover, mutation, replacement, loop, modes or rule
  fitness.L=2             set a parameter: replacement.top, crossover.cprob, population.size, ...
  objective=npv           makespan, tardiness, earliness_tardiness, npv, levelling,
                          project_delay or pareto
  durations=u1            fixed, u1, u2, exp, b1, b2, lognormal or pert
  dataset=j30             demo, generated, j30, j60, j90, j120, rg300, patterson, j10mm, j20mm,
                          j30mm, mmlib50, mmlib100, j10max, j20max, j30max, ubo50, ubo100,
                          or files with dataset.path=
  dataset.sample=48       a balanced sample; dataset.every=10 takes every tenth
  budget.schedules=5000   or budget.generations, budget.seconds or budget.cpu_seconds
  seed=1 repeats=3        the first seed, and how many
  workers=4               or executor=dask, with or without executor.address=
  tracking.dir=mlruns     or tracking.uri=, and tracking.experiment=
  output_dir=DIR          where files go, besides MLflow

A wrong name is answered with the list of the right ones."""


class _Parser(argparse.ArgumentParser):
    """A parser that takes no abbreviated flags, since a new flag could change what one means.

    argparse creates the parsers of subcommands from the same class.
    """

    def __init__(self, **options: Any) -> None:
        super().__init__(allow_abbrev=False, **options)


def parse_arguments(words: list[str]) -> argparse.Namespace:
    """Parse a command line, or exit with a usage message.

    Besides the flags, the result has `words`, which are the overrides and other positional words,
    and `command_words`, which is the whole command line.
    """
    parser = _Parser(
        prog="rcpsp-lab",
        description="A lab for heuristics in resource-constrained project scheduling.",
        epilog="Start with: rcpsp-lab run",
    )
    parser.add_argument("--version", action="version", version=__version__)
    parser.add_argument(
        *("-sc", "--shell-completion"),
        action=_PrintCompletion,
        type=lambda word: word.removeprefix("install="),  # as Hydra spells it
        choices=("bash", "zsh", "fish", "powershell"),
        help='print the code for completion, as in: eval "$(rcpsp-lab -sc bash)"',
    )
    subparsers = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str, epilog: str | None = None) -> argparse.ArgumentParser:
        return subparsers.add_parser(
            name,
            help=summary,
            description=summary,
            epilog=epilog,
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )

    run = command(
        "run",
        "run a configuration, a sweep or a study, and track it",
        f"{OVERRIDES_HELP}\n\n"
        "studies: experiment=ablation_sgs, ablation_L, gaps_pilot, scheduling_mode,\n"
        "bpga_population, leaderboard, priority_rules, cfa_gap, gaps_gap, ablation_bpga_plus,\n"
        "ablation_small_gains, ablation_modes, objectives, uncertainty, max_lags or record_hunt",
    )
    run.add_argument("-m", "--multirun", action="store_true", help="sweep values such as seed=1,2")
    run.add_argument("-c", "--cfg", action="store_true", help="print the configs and stop")
    run.add_argument("--resolve", action="store_true", help="accepted, as --cfg always resolves")
    run.add_argument(
        "--from",
        dest="source",
        metavar="RUN",
        help="repeat a run, given by its id or its config.yaml, with any overrides on top",
    )
    run.add_argument(
        "--run-stored-code",
        action="store_true",
        help="with --from, import your classes from the run's own_source/. That runs stored code",
    )

    imported = command(
        "import",
        "log results from elsewhere as a run",
        "overrides: dataset=, objective=, the results' budget, such as budget.schedules=5000;\n"
        "tracking.dir=, tracking.uri=, tracking.experiment= and output_dir=",
    )
    imported.add_argument(
        "file", metavar="FILE", help="a schedules.jsonl, or a table of instance, makespan and seed"
    )
    imported.add_argument("words", nargs="*", metavar="OVERRIDE", help="KEY=VALUE")
    imported.add_argument("--name", required=True, help="the method's name in reports")
    imported.add_argument(
        "--column",
        action="append",
        default=[],
        type=_pair,
        metavar="TITLE=MEANING",
        help="instance, makespan, value, seed, schedules or ignore; repeatable",
    )

    tune = command(
        "tune",
        "tune a preset with Optuna",
        f"{OVERRIDES_HELP}\n\ntuning: tuning.trials=50, tuning.holdout=0.5, tuning.space=FILE.yaml",
    )

    ablate = command(
        "ablate",
        "find which of the changes between two configurations bring the gain",
        "FROM and TO are each a preset, a run's id, or a quoted string such as\n"
        "'gaps fitness.L=0'. The overrides apply to both. tuning.holdout=0.5 is the share of\n"
        f"the instances on which the gains are measured.\n\n{OVERRIDES_HELP}",
    )
    ablate.add_argument("source", metavar="FROM", help="the configuration where the path starts")
    ablate.add_argument("target", metavar="TO", help="the configuration where it ends")
    ablate.add_argument(
        "--run-stored-code",
        action="store_true",
        help="import your classes from the runs' own_source/. That runs stored code",
    )

    learn = command(
        "learn",
        "train a priority rule, and test it against LFT",
        "overrides: dataset= (by default generated), objective=, durations=, decoder=,\n"
        "seed=, workers=, tracking.dir=, tracking.uri=, tracking.experiment= and output_dir=",
    )
    learn.add_argument(
        "--name", default="mine", help="the name of the new option in rule/; default: mine"
    )
    for flag, default, meaning in (
        ("--generations", 60, "generations of 24 rules each"),
        ("--batch", 100, "instances in each generation"),
        ("--holdout", 0.25, "the share of the instances that is held out as the test set"),
    ):
        learn.add_argument(
            flag,
            type=type(default),
            default=default,
            metavar="N",
            help=f"{meaning}; default: {default}",
        )
    report = command(
        "report",
        "write findings, tables, tests and plots from the store",
        "A NAME is a method's name in the report, or a pattern such as 'gaps*'.",
    )
    report.add_argument(
        "words",
        nargs="*",
        metavar="EXPERIMENT",
        help="one or more, or all by default; tracking.dir= or tracking.uri= may follow",
    )
    report.add_argument("--out", default="report", metavar="DIR", help="default: report")
    report.add_argument(
        "--method",
        action="append",
        default=[],
        metavar="NAME",
        help="show only this method; repeatable",
    )
    report.add_argument(
        "--rename",
        action="append",
        nargs=2,
        default=[],
        metavar=("NAME", "NEW"),
        help="show a method under a new name; repeatable",
    )
    report.add_argument(
        "--baseline",
        metavar="NAME",
        help="the method that others are compared with; default: the first",
    )
    report.add_argument(
        "--compare",
        nargs=2,
        default=[],
        metavar="NAME",
        help="compare two methods, instance by instance",
    )
    report.add_argument(
        "--budget",
        help="the budget that findings and plots show, such as 5000 (schedules) or seconds=10",
    )
    report.add_argument(
        "--width",
        default="page",
        help="the width of figures: page (the default), column, or inches",
    )

    ui = command("ui", "open the MLflow UI on the store")
    ui.add_argument(
        "words", nargs="*", metavar="OVERRIDE", help="tracking.dir=, tracking.experiment="
    )
    ui.add_argument("--port", type=int, help="default: 5000, or any that is free")

    solve = command(
        "solve",
        "schedule one project",
        "overrides: objective=, algorithm=, budget.schedules=, budget.seconds=, seed=, workers=,\n"
        "durations=, and any part",
    )
    check = command(
        "check",
        "verify a schedule and list its violations",
        "overrides: objective= and its keys, for the schedule's value and its deadline",
    )
    for subparser in (solve, check):
        subparser.add_argument(
            "file",
            metavar="FILE",
            help="a task table, a planning program's file, or a benchmark instance",
        )
        _add_table_options(subparser)
    for subparser in (solve, check, imported):
        subparser.add_argument(
            "--encoding", help="FILE's encoding, such as cp1250, if it is not UTF-8 or UTF-16"
        )
    check.add_argument("schedule", metavar="SCHEDULE", help="JSON, or a table with id and start")
    solve.add_argument("--json", action="store_true", help="print the schedule as one JSON object")
    solve.add_argument("--out", metavar="DIR", help="write CSV, JSON and a Gantt chart there")
    solve.add_argument(
        "--baseline",
        metavar="SCHEDULE",
        help="an earlier schedule.csv or schedule.json, from which to move as little as possible",
    )
    solve.add_argument(
        "--what-if", action="store_true", help="give the value with one more unit of each resource"
    )

    overrides = [
        _add_configuration(subparser) for subparser in (run, tune, ablate, learn, solve, check)
    ]
    _add_config_dir(imported)
    _add_runs_actions(command("runs", "list, delete, export or import the runs of a store"))
    _add_reproduce(command("reproduce", "run a replication package again, and compare"))
    _add_data_actions(
        command("data", "list, fetch, export or generate instances; write up records")
    )

    if "_ARGCOMPLETE" in os.environ:
        from rcpsp_lab.cli.completion import print_completions

        print_completions(parser, overrides)

    # argparse stops reading a list at the first flag; the overrides after it are left over.
    arguments, rest = parser.parse_known_args(_with_plain_cfg(words, run))
    takes_words = hasattr(arguments, "words")
    has_unknown_flag = any(word.startswith("-") for word in rest)
    if has_unknown_flag or (rest and not takes_words):
        subparsers.choices[arguments.command].error(f"unrecognized arguments: {' '.join(rest)}")
    if arguments.command == "run":
        if arguments.resolve and not arguments.cfg:
            run.error("--resolve goes with --cfg")
        if arguments.run_stored_code and not arguments.source:
            run.error("--run-stored-code goes with --from")
        if arguments.source and (arguments.config_name or arguments.config_path):
            run.error("--from takes the place of --config-name and --config-path")
    arguments.command_words = [parser.prog, *words]
    arguments.words = [*getattr(arguments, "words", []), *rest]
    return arguments


def _with_plain_cfg(words: list[str], run: argparse.ArgumentParser) -> list[str]:
    """Drop the word that Hydra users put after --cfg, as in `--cfg job`.

    The flag takes no value here, so that an override may follow it.
    """
    split_words: list[str] = []
    for word in words:
        split_words += word.split("=") if word.startswith("--cfg=") else [word]
    plain: list[str] = []
    for word in split_words:
        follows_cfg = plain[-1:] in (["-c"], ["--cfg"])
        if follows_cfg and word == "hydra":
            run.error("--cfg hydra: Hydra's own configuration is not used here")
        if follows_cfg and word in ("job", "all"):
            continue
        plain.append(word)
    return plain


def _add_config_dir(command: argparse.ArgumentParser) -> None:
    command.add_argument(
        *("-cd", "--config-dir"),
        action="append",
        default=[],
        metavar="DIR",
        help="a folder with your own options and modules",
    )


def _add_configuration(command: argparse.ArgumentParser) -> argparse.Action:
    """Add the flags for config files, and return the argument that collects the overrides."""
    _add_config_dir(command)
    command.add_argument(
        "-cn", "--config-name", metavar="NAME", help="your own YAML file of defaults and values"
    )
    command.add_argument(
        "-cp", "--config-path", metavar="DIR", help="its folder; the name is then config by default"
    )
    return command.add_argument("words", nargs="*", metavar="OVERRIDE", help="KEY=VALUE")


def _add_table_options(command: argparse.ArgumentParser) -> None:
    """Add the flags that say how to read a task table or a planning program's file."""
    group = command.add_argument_group("task tables and plans")
    for flag, form, summary in (
        ("--column", "TITLE=MEANING", "such as Needs=predecessors, or Floor=ignore"),
        ("--capacity", "RESOURCE=N", "such as Crane=2, Crane=unlimited or '*=fit'"),
        ("--unit", "UNIT=AMOUNT", "a ratio for mixed units, such as day=8h"),
    ):
        group.add_argument(
            flag,
            action="append",
            default=[],
            type=_pair,
            metavar=form,
            help=f"{summary}; repeatable",
        )
    group.add_argument(
        "--outline", action="store_true", help="read 1 as the summary of 1.1 and 1.2"
    )
    group.add_argument(
        "--ignore",
        action="append",
        default=[],
        metavar="KIND",
        help="drop what cannot be honoured, such as progress or calendars; repeatable",
    )
    group.add_argument("--project", metavar="NAME", help="one of several projects or sheets")
    group = command.add_argument_group("dates")
    group.add_argument("--start", metavar="DATE", help="the first day, such as 2027-03-01")
    group.add_argument("--workweek", metavar="DAYS", help="the working days; default: mon-fri")
    group.add_argument("--holidays", metavar="FILE", help="a file with one date on each line")
    group.add_argument(
        "--status-date", metavar="DATE", help="the first day of the remaining work, or its number"
    )


def _pair(word: str) -> tuple[str, str]:
    """Split a flag's value of the form KEY=VALUE at its last equals sign."""
    key, _, value = word.rpartition("=")
    if not (key and value):
        raise argparse.ArgumentTypeError(f"{word!r} needs something on both sides of an =")
    return key, value


class _PrintCompletion(argparse.Action):
    """The action that prints the shell code for completion, and exits."""

    def __call__(self, parser: argparse.ArgumentParser, _: object, shell: Any, *rest: Any) -> None:
        from argcomplete.shell_integration import shellcode

        print(shellcode([parser.prog], shell=shell))
        parser.exit()


def _add_runs_actions(runs: argparse.ArgumentParser) -> None:
    actions = runs.add_subparsers(dest="action", required=True, metavar="ACTION")
    for name, summary, what, meaning in (
        ("list", "show the runs", "EXPERIMENT", "all by default"),
        ("delete", "move runs to MLflow's bin", "ID", "a run's id, or its beginning"),
        ("export", "write runs as a replication package", "ID_OR_EXPERIMENT", "all by default"),
        ("import", "read a folder that export wrote", "DIR", "one or more"),
    ):
        action = actions.add_parser(name, help=summary, description=summary)
        store = "tracking.dir= or tracking.uri= may follow"
        action.add_argument("words", nargs="*", metavar=what, help=f"{meaning}; {store}")
        if name == "export":
            action.add_argument(
                "--out", default="exported", metavar="DIR", help="default: exported"
            )


def _add_reproduce(reproduce: argparse.ArgumentParser) -> None:
    reproduce.add_argument("folder", metavar="FOLDER", help="a folder that `runs export` wrote")
    reproduce.add_argument("words", nargs="*", metavar="OVERRIDE", help="workers=N")
    reproduce.add_argument(
        "--sample", type=int, metavar="N", help="repeat only N instances of each run"
    )
    reproduce.add_argument(
        "--run-stored-code",
        action="store_true",
        help="allow the package's own code and external programs to run",
    )


def _add_data_actions(data: argparse.ArgumentParser) -> None:
    actions = data.add_subparsers(dest="action", required=True, metavar="ACTION")
    actions.add_parser("list", help="show which sets are present")
    fetch = actions.add_parser("fetch", help="download public sets to the cache")
    fetch.add_argument(
        "sets", nargs="+", metavar="SET", help="such as j30 or mmlib50; `data list` names all"
    )
    export = actions.add_parser(
        "export", help="write a set as task tables, with its due dates, weights and cash flows"
    )
    export.add_argument("set", metavar="SET", help="a name such as j30, or a file, folder or zip")
    export.add_argument("--out", default="tables", metavar="DIR", help="default: tables")
    export.add_argument("--seed", type=int, metavar="N", help="as dataset.seed; default: 1")
    export.add_argument("--sample", type=int, metavar="N", help="as dataset.sample")
    records = actions.add_parser(
        "records", help="verify new best schedules, and write them as tables with a cover note"
    )
    records.add_argument(
        "files",
        nargs="*",
        metavar="FILE",
        help="such as a run's new_best.jsonl, or a folder of runs; default: records/*.jsonl",
    )
    records.add_argument("--out", required=True, metavar="DIR", help="the folder to write")
    records.add_argument(
        "--set", metavar="SET", help="the set's name or path; by default it is found for each file"
    )
    records.add_argument(
        "--best-known",
        action="append",
        default=[],
        metavar="FILE",
        help="a further list that the schedules must beat; may be repeated",
    )
    generate = actions.add_parser("generate", help="write random instances, as .rcp or else .csv")
    generate.add_argument("--out", default="generated", metavar="DIR", help="default: generated")
    for flag, default in {
        "--count": 10,
        "--activities": 30,
        "--resources": 4,
        "--network-complexity": 1.8,
        "--resource-factor": 0.5,
        "--resource-strength": 0.3,
        "--seed": 1,
        "--lag-share": 0.0,
        "--shortages": 0,
        "--modes": 1,
        "--budgets": 0,
        "--budget-strength": 0.5,
    }.items():
        generate.add_argument(
            flag, type=type(default), default=default, metavar="N", help=f"default: {default}"
        )
