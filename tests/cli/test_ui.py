import re
import signal
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from support import (
    COMMAND,
    TINY,
    client_of,
    free_port,
    is_alive,
    posix_only,
    runs_in,
    started,
    wait_for,
)


def link_of(ui):
    return ui.stdout.readline().removeprefix("Open ").strip()


@posix_only
@pytest.mark.slow
def test_the_six_runs_of_a_sweep_can_be_compared_in_the_browser(cli, store, page):
    cli("run", *TINY, "tracking.experiment=earlier")
    cli("run", TINY[0], "budget.schedules=20")
    answer = cli("run", "-m", "decoder=serial,parallel,parameterized", "fitness.L=0,2", *TINY)
    runs = sorted(runs_in()[2:], key=lambda run: run.data.metrics["deviation_critical_path"])
    assert len(runs) == 6
    verdict = re.findall(r"^(decoder|fitness.L) +(\w+) vs (\w+) +(\S+)", answer.out, re.MULTILINE)
    assert len(verdict) == 4
    for key, value, base, difference in verdict:
        means = [
            np.mean(
                [r.data.metrics["deviation_critical_path"] for r in runs if r.data.params[key] == v]
            )
            for v in (value, base)
        ]
        assert float(difference) == pytest.approx(means[0] - means[1], abs=0.006)
    attached = client_of().list_artifacts(runs[0].info.run_id, "sweep")
    assert [Path(file.path).suffix for file in attached] == [".png", ".png", ".png", ".md"]

    with started(*COMMAND, "ui", "--port", str(free_port())) as ui:
        page.set_viewport_size({"width": 1366, "height": 900})
        page.goto(link_of(ui))
        assert [ui.stdout.readline() for _ in range(2)][1].startswith("  earlier: http")
        for run in runs:
            page.get_by_role("link", name=run.info.run_name, exact=True).wait_for()
        page.get_by_text("Verdict on demo").first.wait_for()
        page.get_by_role("columnheader", name="decoder").first.wait_for()
        best = page.get_by_role("gridcell").get_by_text(
            f"{runs[0].data.metrics['deviation']:g}", exact=True
        )
        assert best.first.bounding_box()["x"] < 1200
        page.set_viewport_size({"width": 2200, "height": 1000})
        page.get_by_role("columnheader", name="CPU s per task").first.wait_for()
        headers = [text.strip() for text in page.get_by_role("columnheader").all_inner_texts()]
        assert {"rank", "mean value", "mean deviation", "CPU s per task"} <= {*headers}
        assert not page.get_by_text("budget.schedules=20").count()
        assert not {"algorithm", "deviation_best_known"} & {*headers}
        tops = [
            page.get_by_role("link", name=r.info.run_name, exact=True).bounding_box()["y"]
            for r in runs
        ]
        shown = [
            run.data.metrics["deviation_critical_path"]
            for _, run in sorted(zip(tops, runs, strict=True))
        ]
        assert shown == sorted(shown)
        page.locator(".ag-header-select-all:visible").first.click()
        page.get_by_role("button", name="Compare", exact=True).click()
        page.get_by_text("Comparing 6 Runs").wait_for()

        client_of().delete_run(runs[0].info.run_id)
        experiment = partial(client_of().get_experiment, runs[0].info.experiment_id)
        wait_for(lambda: "covers 5 runs" in experiment().tags["mlflow.note.content"], seconds=60)

        server = ui.children(recursive=True)
        ui.send_signal(signal.SIGINT)
        assert ui.wait(60) == 0
        wait_for(lambda: not any(map(is_alive, server)), seconds=30)


@posix_only
@pytest.mark.slow
def test_four_commands_at_once_on_a_new_store_with_the_ui_open():
    with ExitStack() as stack:
        command = (*COMMAND, "run", *TINY, "workers=1")
        runs = [stack.enter_context(started(*command)) for _ in range(4)]
        ui = stack.enter_context(started(*COMMAND, "ui", "--port", str(free_port())))
        assert link_of(ui).startswith("http://127.0.0.1:")
        assert [run.wait(240) for run in runs] == [0] * 4
    assert [run.info.status for run in runs_in()] == ["FINISHED"] * 4
