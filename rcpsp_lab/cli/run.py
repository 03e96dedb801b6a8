"""rcpsp-lab run"""

import argparse

import yaml

from rcpsp_lab.analysis.verdict import Verdict, judge_sweep
from rcpsp_lab.cli.configs import composer_of
from rcpsp_lab.cli.stores import tracking_settings, ui_hint
from rcpsp_lab.data.text import listed
from rcpsp_lab.lab.config.overrides import bare
from rcpsp_lab.lab.config.studies import configurations
from rcpsp_lab.lab.jobs import plan
from rcpsp_lab.lab.repeating import find_earlier
from rcpsp_lab.lab.results import new_bests
from rcpsp_lab.lab.runner import Finished
from rcpsp_lab.lab.sweeps import Ended, new_runner, require_finished, run_sweep
from rcpsp_lab.lab.terminal import new_console, printable, show_table
from rcpsp_lab.lab.tracking.addresses import with_hidden_password
from rcpsp_lab.lab.tracking.store import Store

COLUMNS = {
    "deviation_critical_path": ("% above\ncrit. path", "{:.2f}"),
    "deviation_best_known": ("% above\nbest known", "{:.3f}"),
    "share_best_known": ("at best\nknown", "{:.1%}"),
    "share_no_schedule": ("without a\nschedule", "{:.1%}"),
    "cpu_seconds": ("CPU s", "{:,.1f}"),
    "schedules_per_second": ("schedules\nper s", "{:,.0f}"),
}


def main(arguments: argparse.Namespace) -> None:
    words, console, earlier = arguments.words, new_console(stderr=True), None
    if arguments.source:
        tracking = tracking_settings([word for word in words if bare(word).startswith("tracking.")])
        earlier = find_earlier(arguments.source, Store(tracking))
        composer = earlier.composer(
            arguments.config_dir, {bare(w.partition("=")[0]) for w in words}
        )
    else:
        composer = composer_of(arguments)
    configs = configurations(composer, words, arguments.multirun)
    if arguments.cfg:
        trees = yaml.safe_dump_all([config.tree for config in configs], sort_keys=False)
        print(with_hidden_password(trees), end="")
        return
    with new_runner(configs[0].settings, console, arguments.typed) as runner:
        jobs = plan(configs)
        if earlier:
            jobs = [earlier.on_the_same_data(job) for job in jobs]
            console.print(printable(earlier.code_news(jobs[0])))
        ended = run_sweep(jobs, runner)
    if any(isinstance(end.result, Finished) for end in ended):
        _summary(ended)
        for verdict in judge_sweep(ended):
            _show(verdict)
        folder = ended[0].folder.parent if len(ended) > 1 else ended[0].folder
        print(f"\nFiles are in {printable(folder)}\n{ui_hint(configs[0].settings.tracking)}")
    require_finished(ended)


def _summary(ended: list[Ended]) -> None:
    metrics = [end.result.metrics if isinstance(end.result, Finished) else {} for end in ended]
    shown = {key: column for key, column in COLUMNS.items() if any(key in each for each in metrics)}
    if not any(each.get("share_no_schedule") for each in metrics):
        shown.pop("share_no_schedule", None)
    rows = [
        [
            end.job.name + ("" if values else " (FAILED)"),
            f"{len(end.job.dataset.instances)} × {end.job.config.settings.repeats}",
            *(
                form.format(values[key]) if key in values else ""
                for key, (_, form) in shown.items()
            ),
        ]
        for end, values in zip(ended, metrics, strict=True)
    ]
    show_table(["run", "instances\n× seeds", *(title for title, _ in shown.values())], rows)
    for end in ended:
        if isinstance(end.result, Finished):
            lists = listed(end.job.dataset.lists)
            bests = new_bests(end.result.table).groupby("instance", sort=False, as_index=False)
            for row in bests[["makespan", "best_known"]].min().itertuples():
                news = (
                    f"{row.instance}: {row.makespan}, below the known {row.best_known} in {lists}"
                )
                print(printable(f"New best for {news}. See {end.folder / 'new_best.jsonl'}"))


def _show(verdict: Verdict) -> None:
    titles = [column.title for column in verdict.table.shown_columns]
    print(printable(f"\n{verdict.title}: {verdict.gist}"))
    for budget, rows in verdict.table.blocks:
        print(f"\nPaired differences in points, with 95% intervals ({budget}):")
        show_table(titles, ([cell.text for cell in row] for row in rows), text_columns=2)
