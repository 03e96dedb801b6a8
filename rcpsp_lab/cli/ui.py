"""The command `rcpsp-lab ui`, which opens the MLflow UI on a store."""

import argparse
import os
import socket
import subprocess
import sys
import time
from contextlib import closing, suppress
from functools import partial
from http.client import HTTPConnection
from tempfile import TemporaryFile

import psutil

from rcpsp_lab.analysis.ui_tables import update_ui
from rcpsp_lab.cli.shared_arguments import tracking_settings
from rcpsp_lab.lab.tracking import views
from rcpsp_lab.lab.tracking.addresses import with_hidden_password
from rcpsp_lab.lab.tracking.store import Store, StoreError, every_page
from rcpsp_lab.support.errors import InputError, RunError
from rcpsp_lab.support.terminal import printable

HOST = "127.0.0.1"
DEFAULT_PORT = 5000
START_SECONDS = 180
WATCH_SECONDS = 2


def main(arguments: argparse.Namespace) -> None:
    """Serve the store until Ctrl-C, or print the links to its tracking server if it has one."""
    settings = tracking_settings(arguments.words)
    store = Store(settings)
    named = settings.experiment if "experiment" in settings.model_fields_set else None
    pages = _pages(store, named, settings.experiment)
    if store.has_own_ui:
        print(f"The runs are on the tracking server. {_links(str(store).rstrip('/'), pages)}")
        return

    port = _free_port(arguments.port)
    command = [sys.executable, "-m", "mlflow", "server", "--host", HOST, "--port", str(port)]
    command += ["--workers", "1", "--no-serve-artifacts"]
    command += ["--default-artifact-root", store.artifacts]
    environment = os.environ | {
        "MLFLOW_BACKEND_STORE_URI": store.uri,  # A command line would expose a password.
        "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",
    }
    print("Starting MLflow...", file=sys.stderr)
    with TemporaryFile("w+", errors="replace") as log:
        server = subprocess.Popen(command, env=environment, stdout=log, stderr=log)
        try:
            if _wait_until_healthy(server, port):
                links = _links(f"http://{HOST}:{port}", pages)
                print(f"{links}\nPress Ctrl-C to stop.", flush=True)
                _follow_deletions(store, server)
        except KeyboardInterrupt:
            return
        finally:
            _stop(server)
        log.seek(0)
        log_tail = with_hidden_password("".join(log.readlines()[-5:]))
        raise RunError(f"MLflow stopped. The end of its log:\n{log_tail}")


def _pages(store: Store, name: str | None, default_name: str) -> dict[str, str]:
    """Return the path of each experiment's page in the UI, with the most recently used first.

    If `name` is given, only that experiment is included. A store on a server may be shared, so it
    is only read, and only the experiment `default_name` is included, which `run` would use.
    """
    pages = []
    with store.using("read") as client:
        for id_, title in store.experiments(name).items():
            if store.server and title != default_name:
                continue
            latest = client.search_runs([id_], "tags.data_digest LIKE '%'", max_results=1)
            if not store.server and (latest or views.has_view(client.get_experiment(id_))):
                update_ui(store, title)
            if latest or name:
                page = views.runs_page(id_, views.has_view(client.get_experiment(id_)))
                pages.append((latest[0].info.start_time if latest else 0, title, page))
    return {title: page for _, title, page in sorted(pages, reverse=True)}


def _follow_deletions(store: Store, server: subprocess.Popen[bytes]) -> None:
    """Until the server exits, renew the verdicts whenever runs are deleted or restored in it."""
    known: dict[str, set[str]] = {}
    while server.poll() is None:
        if not store.server:
            with suppress(StoreError):  # A store that is busy now is read again in the next round.
                for id_, title in store.experiments().items():
                    deleted = _deleted_runs(store, id_)
                    if deleted != known.get(id_, set()):
                        update_ui(store, title)
                    known[id_] = deleted
        time.sleep(WATCH_SECONDS)


def _deleted_runs(store: Store, experiment_id: str) -> set[str]:
    """Return the ids of an experiment's deleted runs, without tuning trials."""
    with store.using("read") as client:
        from mlflow.entities import ViewType

        query = "tags.kind != 'trial'"
        search = partial(client.search_runs, [experiment_id], query, ViewType.DELETED_ONLY)
        return {run.info.run_id for run in every_page(search)}


def _links(server: str, pages: dict[str, str]) -> str:
    """Return the text that links to the first page, and lists any others."""
    first, *others = pages.items() or [("", "/")]
    lines = [f"Open {server}{first[1]}"]
    if others:
        lines.append("Other experiments:")
        lines += [f"  {title}: {server}{page}" for title, page in others]
    return printable("\n".join(lines))


def _free_port(wanted: int | None) -> int:
    """Return the wanted port if it is free. Without one, return the default or any free port."""
    for port in (DEFAULT_PORT, 0) if wanted is None else (wanted,):
        with suppress(OSError, OverflowError), socket.create_server((HOST, port)) as probe:
            return int(probe.getsockname()[1])
    raise InputError(f"port {wanted} is taken or not allowed; choose another --port")


def _wait_until_healthy(server: subprocess.Popen[bytes], port: int) -> bool:
    """Wait for the server to answer. Return False if it exits or the time runs out first."""
    deadline = time.monotonic() + START_SECONDS
    while server.poll() is None and time.monotonic() < deadline:
        with suppress(OSError), closing(HTTPConnection(HOST, port, timeout=5)) as connection:
            connection.request("GET", "/health")
            if connection.getresponse().status == 200:
                return True
        time.sleep(0.2)
    return False


def _stop(server: subprocess.Popen[bytes]) -> None:
    """Kill `mlflow server` and its children, because it would leave its web server running."""
    with suppress(psutil.NoSuchProcess):
        for process in psutil.Process(server.pid).children(recursive=True):
            with suppress(psutil.NoSuchProcess):
                process.kill()
    server.kill()
    server.wait()
