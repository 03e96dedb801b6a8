"""rcpsp-lab ui"""

import argparse
import os
import socket
import subprocess
import sys
import time
from contextlib import closing, suppress
from http.client import HTTPConnection
from tempfile import TemporaryFile

import psutil

from rcpsp_lab.cli.shared_arguments import tracking_settings
from rcpsp_lab.lab.tracking import views
from rcpsp_lab.lab.tracking.addresses import with_hidden_password
from rcpsp_lab.lab.tracking.store import Store
from rcpsp_lab.support.errors import InputError, RunError
from rcpsp_lab.support.terminal import printable

HOST = "127.0.0.1"
USUAL_PORT = 5000
START_SECONDS = 180


def main(arguments: argparse.Namespace) -> None:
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
        "MLFLOW_BACKEND_STORE_URI": store.uri,  # anyone could read a password on a command line
        "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",
    }
    print("Starting MLflow...", file=sys.stderr)
    with TemporaryFile("w+", errors="replace") as log:
        server = subprocess.Popen(command, env=environment, stdout=log, stderr=log)
        try:
            if _answers(server, port):
                links = _links(f"http://{HOST}:{port}", pages)
                print(f"{links}\nPress Ctrl-C to stop.", flush=True)
                server.wait()
        except KeyboardInterrupt:
            return
        finally:
            _stop(server)
        log.seek(0)
        last_words = with_hidden_password("".join(log.readlines()[-5:]))
        raise RunError(f"MLflow stopped. Its last words:\n{last_words}")


def _pages(store: Store, name: str | None, usual: str) -> dict[str, str]:
    """By experiment, the page of its runs: of the named one, or of all of ours, the latest first.

    A store that others may use is only read, and only the experiment that `run` would use is ours.
    """
    pages = []
    with store.using("read") as client:
        for id_, title in store.experiments(name).items():
            if store.server and title != usual:
                continue
            latest = client.search_runs([id_], "tags.data_digest LIKE '%'", max_results=1)
            if latest and not store.server:
                views.refresh_view(store, title)
            if latest or name:
                page = views.runs_page(id_, views.has_view(client.get_experiment(id_)))
                pages.append((latest[0].info.start_time if latest else 0, title, page))
    return {title: page for _, title, page in sorted(pages, reverse=True)}


def _links(server: str, pages: dict[str, str]) -> str:
    first, *others = pages.items() or [("", "/")]
    lines = [f"  {title}: {server}{page}" for title, page in others]
    return printable(
        "\n".join([f"Open {server}{first[1]}", *["Other experiments:"] * bool(lines), *lines])
    )


def _free_port(wanted: int | None) -> int:
    for port in (USUAL_PORT, 0) if wanted is None else (wanted,):
        with suppress(OSError, OverflowError), socket.create_server((HOST, port)) as probe:
            return int(probe.getsockname()[1])
    raise InputError(f"port {wanted} is taken or not allowed; choose another --port")


def _answers(server: subprocess.Popen[bytes], port: int) -> bool:
    deadline = time.monotonic() + START_SECONDS
    while server.poll() is None and time.monotonic() < deadline:
        with suppress(OSError), closing(HTTPConnection(HOST, port, timeout=5)) as connection:
            connection.request("GET", "/health")
            if connection.getresponse().status == 200:
                return True
        time.sleep(0.2)
    return False


def _stop(server: subprocess.Popen[bytes]) -> None:
    """`mlflow server` leaves its web server running when it is told to stop."""
    with suppress(psutil.NoSuchProcess):
        for process in psutil.Process(server.pid).children(recursive=True):
            with suppress(psutil.NoSuchProcess):
                process.kill()
    server.kill()
    server.wait()
