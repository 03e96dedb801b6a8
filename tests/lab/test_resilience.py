"""Real processes, real signals and real servers, all on loopback.

A trap in the mutation holds one task until the test lets it go, so nothing depends on timing.
"""

import os
import resource
import shutil
import signal
import subprocess
import sys
import time
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

import optuna
import psutil
import pytest
from support import (
    COMMAND,
    ROOT,
    TINY,
    compose,
    free_port,
    is_alive,
    kill_tree,
    listens,
    posix_only,
    runs_in,
    saved_outcomes,
    schedules,
    started,
    wait_for,
)

import rcpsp_lab
from rcpsp_lab import InputError, load_results, solve
from rcpsp_lab.data.sets.datasets import generated_set
from rcpsp_lab.lab.executors import processes, workers
from rcpsp_lab.lab.holdout import choose_training_names
from rcpsp_lab.lab.running.jobs import plan
from rcpsp_lab.lab.running.journal import Journal

pytestmark = posix_only
DASK = (sys.executable, "-m", "dask")


@pytest.fixture
def trap(monkeypatch):
    """Overrides that set the trap, which springs on one of TINY's four instances."""
    monkeypatch.setenv("PYTHONPATH", str(ROOT / "tests"), prepend=os.pathsep)
    Path("switch").touch()
    return lambda action: (
        "mutation._target_=faulty_parts.Trap",
        f"+mutation.switch='{Path('switch').resolve()}'",
        f"+mutation.action={action}",
    )


def trapped_worker():
    return psutil.Process(int(wait_for(lambda: list(Path().glob("switch.*")))[0].suffix[1:]))


def release():
    Path("switch").unlink()


def assert_unbroken(folder="out"):
    """The schedules are those of this process, with no executor and no interruption."""
    expected = [
        solve(each, "gaps", ["budget.schedules=300"]).schedule.start
        for each in generated_set("demo", 6).instances
    ]
    assert [line["start"] for line in schedules(folder)] == expected


@pytest.mark.parametrize(
    ("stop", "executor"),
    [
        (signal.SIGINT, "local"),
        (signal.SIGTERM, "local"),
        (signal.SIGKILL, "local"),
        (signal.SIGINT, "dask"),
        (signal.SIGKILL, "dask"),
    ],
)
@pytest.mark.slow
def test_a_stopped_run_leaves_no_worker_and_carries_on_in_the_same_run(
    cli, store, trap, stop, executor
):
    words = ("run", *TINY, *trap("wait"), "output_dir=out")
    with started(*COMMAND, *words, "workers=2", f"executor={executor}") as parent:
        trapped_worker()
        wait_for(lambda: saved_outcomes() >= 2)
        workers = parent.children(recursive=True)
        parent.send_signal(stop)
        parent.wait(60)
        wait_for(lambda: not any(map(is_alive, workers)), seconds=30)
        assert "Traceback" not in parent.stderr.read()
    (before,), saved = runs_in(), saved_outcomes()
    assert before.info.status == "KILLED"
    for journal in Path("mlruns").glob("journals/*/*.jsonl"):
        with journal.open("a") as file:
            file.write('["demo_13",1,4')

    release()
    assert f"Reusing {saved} of 4 results" in cli(*words, "workers=1").err
    assert [(run.info.run_id, run.info.status) for run in runs_in()] == [
        (before.info.run_id, "FINISHED")
    ]
    assert_unbroken()


@pytest.mark.slow
def test_the_task_of_a_killed_worker_is_retried(store, trap):
    with started(*COMMAND, "run", *TINY, *trap("wait"), "output_dir=out", "workers=2") as parent:
        trapped_worker().kill()
        release()
        assert parent.wait(180) == 0
    assert_unbroken()


@pytest.mark.parametrize(
    ("action", "reason"), [("raise", "a bug in the part"), ("crash", "terminated abruptly")]
)
@pytest.mark.workers
@pytest.mark.slow
def test_a_task_that_keeps_failing_is_named_and_loses_no_other_job(
    cli, store, trap, action, reason
):
    words = ("run", "-m", "dataset.every=6,7", "budget.schedules=300", *trap(action), "workers=1")
    answer = cli(*words)
    assert answer.status == 1
    assert "3 of 4 results are kept, but these tasks failed:\n  demo_13 with seed 1: " in answer.err
    assert reason in answer.err
    assert [(run.info.status, bool(run.data.metrics)) for run in runs_in()] == [
        ("FAILED", False),
        ("FINISHED", True),
    ]

    release()
    assert "Skipping" in cli(*words).err
    assert [run.info.status for run in runs_in()] == ["FINISHED"] * 2
    assert "Reusing" not in cli(*words).err
    assert len(runs_in()) == 4


def test_results_of_another_config_content_or_code_have_another_key(monkeypatch):
    monkeypatch.syspath_prepend(Path.cwd())
    Path("p.rcp").write_text("1 0\n5 0\n")
    Path("own_part.py").write_text("class Same:\n    def mutate(self, s, c, p): return c\n")

    def key(more=""):
        return plan(
            [compose(f"dataset=files dataset.path=p.rcp mutation._target_=own_part.Same {more}")]
        )[0].key

    keys = [key(), key("seed=2"), key("fitness.L=1"), key("budget.schedules=9")]
    assert key("workers=1 output_dir=x") == keys[0]
    Path("p.rcp").write_text("1 0\n6 0\n")
    keys.append(key())
    Path("own_part.py").write_text("class Same:\n    pass\n")
    assert len({*keys, key()}) == 6


def test_a_journal_from_a_later_release_is_refused():
    Path("j.jsonl").write_text('{"format":99}\n')
    with pytest.raises(InputError, match="upgrade"):
        Journal(Path("j.jsonl"))


@pytest.mark.slow
def test_when_the_disk_is_full_the_same_command_finishes_later(cli, store, trap):
    if not hasattr(resource, "prlimit"):
        pytest.skip("needs Linux")
    words = ("run", *TINY, *trap("wait"), "output_dir=out", "workers=2")
    with started(*COMMAND, *words) as parent:
        trapped_worker()
        wait_for(lambda: saved_outcomes() == 3)
        size = max(path.stat().st_size for path in Path("mlruns").glob("journals/*/*"))
        resource.prlimit(parent.pid, resource.RLIMIT_FSIZE, (size + 20, size + 20))
        release()
        assert parent.wait(180) == 1
        assert "the disk is full.\nFinished results are kept on disk" in parent.stderr.read()
    assert "Reusing 3 of 4" in cli(*words).err
    assert_unbroken()


@contextmanager
def mlflow_server(port):
    folder = Path("mlruns").resolve()
    options = [
        "--backend-store-uri",
        f"sqlite:///{folder}/mlflow.db",
        "--artifacts-destination",
        folder / "served",
    ]
    command = [
        sys.executable,
        "-m",
        "mlflow",
        "server",
        "--host",
        "127.0.0.1",
        "--port",
        str(port),
        "--workers",
        "1",
    ]
    environment = os.environ | {"MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"}
    with started(*command, *options, quiet=True, env=environment) as server:
        wait_for(lambda: listens(port))
        yield server


@pytest.mark.slow
def test_logging_is_completed_when_the_tracking_server_is_back(cli, store, trap):
    uri = f"http://127.0.0.1:{(port := free_port())}"
    words = (
        "run",
        *TINY,
        *trap("wait"),
        "output_dir=out",
        "tracking.dir=local",
        f"tracking.uri={uri}",
    )
    with mlflow_server(port) as server, started(*COMMAND, *words) as parent:
        trapped_worker()
        kill_tree(server)
        release()
        assert parent.wait(180) == 1
        assert "The results are on disk in out" in parent.stderr.read()
    assert_unbroken()
    with mlflow_server(port):
        assert "Reusing 4 of 4" in cli(*words).err
        assert [run.info.status for run in runs_in(uri=uri)] == ["FINISHED"]
        assert len(load_results(uri)) == 4


@pytest.mark.slow
def test_a_separate_dask_cluster_survives_a_killed_worker_and_refuses_other_code(cli, store, trap):
    address = f"tcp://127.0.0.1:{(port := free_port())}"
    words = (
        "run",
        *TINY,
        *trap("wait"),
        "output_dir=out",
        "executor=dask",
        f"executor.address={address}",
    )
    loopback = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    from distributed import Client

    def worker(folder):
        Path(folder).mkdir(exist_ok=True)
        return started(
            *DASK,
            "worker",
            address,
            *loopback,
            "--nthreads",
            "1",
            "--no-nanny",
            quiet=True,
            cwd=folder,
        )

    with ExitStack() as stack:
        stack.enter_context(started(*DASK, "scheduler", "--port", str(port), *loopback, quiet=True))
        wait_for(lambda: listens(port))
        stack.enter_context(worker("one"))
        stack.enter_context(worker("two"))
        parent = stack.enter_context(started(*COMMAND, *words))
        trapped_worker().kill()
        release()
        assert parent.wait(180) == 0
        assert_unbroken()

        client = stack.enter_context(Client(address))
        assert list(client.run(lambda: "mlflow" in sys.modules).values()) == [False]
        init = shutil.copytree(ROOT / "rcpsp_lab", "old/rcpsp_lab") + "/__init__.py"
        shutil.copytree(ROOT / "conf", "old/conf")
        Path(init).write_text(Path(init).read_text() + "__version__ = '0.0.1'\n")
        stack.enter_context(worker("old"))
        client.wait_for_workers(2, timeout=120)
        answer = cli(*words)
        assert answer.status == 2
        assert "runs version 0.0.1" in answer.err


def test_a_local_dask_cluster_gives_the_same_schedules(store):
    subprocess.run(
        [*COMMAND, "run", *TINY, "executor=dask", "workers=2", "output_dir=out"], check=True
    )
    assert_unbroken()


@pytest.mark.slow
def test_a_killed_study_reaches_its_total_without_replaying_trials(cli, store, trap):
    words = (
        "tune",
        "dataset.every=3",
        "budget.schedules=300",
        *trap("wait"),
        f"+mutation.instance={choose_training_names(generated_set('demo', 3), 'demo', 0.1)[3]}",
        "tuning.holdout=0.1",
        "workers=1",
    )
    release()
    assert cli(*words, "tuning.trials=2").status == 0
    Path("switch").touch()
    with started(*COMMAND, *words, "tuning.trials=4") as parent:
        trapped_worker()
        parent.kill()
    release()
    resumed = subprocess.run([*COMMAND, *words, "tuning.trials=4"], capture_output=True, text=True)
    assert "Reusing 2 of 4 trials" in resumed.stderr
    assert "Warning" not in resumed.stderr

    study = optuna.load_study(study_name=None, storage="sqlite:///mlruns/optuna.db")
    assert (
        len({str(trial.params) for trial in study.trials if trial.state.is_finished()})
        == len(study.trials)
        == 4
    )
    kinds = [run.data.tags["kind"] for run in runs_in() if run.info.status == "FINISHED"]
    assert (kinds.count("tuning"), kinds.count("trial")) == (1, 4)


def test_windows_gets_no_more_workers_than_it_allows(monkeypatch):
    monkeypatch.setattr(workers, "WINDOWS", True)
    monkeypatch.setattr(processes, "MAX_ON_WINDOWS", 1)
    with (
        pytest.warns(UserWarning, match="Windows allows 1 "),
        closing(workers.LocalExecutor(96)) as pool,
    ):
        assert pool.workers == 1


@pytest.mark.slow
def test_a_local_dask_cluster_replaces_a_killed_worker(store, trap):
    words = ("run", *TINY, *trap("wait"), "output_dir=out", "workers=1", "executor=dask")
    with started(*COMMAND, *words) as parent:
        trapped_worker().kill()
        release()
        assert parent.wait(180) == 0
    assert_unbroken()


@pytest.mark.slow
def test_a_run_on_dask_leaves_the_callers_own_cluster_alone(store):
    from distributed import Client

    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with Client(n_workers=1, threads_per_worker=1, **loopback) as client:
        before = client.run(os.getpid)
        rcpsp_lab.run(*TINY, "executor=dask", "workers=1")
        assert client.run(os.getpid) == before


@pytest.mark.slow
def test_ctrl_z_is_no_stall(store, trap):
    words = ("run", *TINY, *trap("wait"), "output_dir=out", "workers=1", "patience=2")
    with started(*COMMAND, *words, start_new_session=True) as parent:
        trapped_worker()
        os.killpg(parent.pid, signal.SIGSTOP)
        time.sleep(9)  # past the patience, and past the time after which a worker ends itself
        os.killpg(parent.pid, signal.SIGCONT)
        time.sleep(0.3)
        release()
        assert parent.wait(180) == 0
        assert "Timeout" not in parent.stderr.read()
    assert_unbroken()


def test_a_dask_worker_with_several_threads_is_refused(cli, store):
    from distributed import LocalCluster

    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
    with LocalCluster(n_workers=1, threads_per_worker=2, processes=False, **loopback) as cluster:
        answer = cli("run", *TINY, "executor=dask", f"executor.address={cluster.scheduler_address}")
    assert (answer.status, "--nworkers 2 --nthreads 1" in answer.err) == (2, True)
