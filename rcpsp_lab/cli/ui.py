"""rcpsp-lab ui"""

import argparse
import json
import os
import re
import socket
import subprocess
import sys
import time
from contextlib import closing, suppress
from http.client import HTTPConnection
from tempfile import TemporaryFile

import psutil

from rcpsp_lab.cli.stores import tracking_settings
from rcpsp_lab.errors import InputError, RunError
from rcpsp_lab.lab.tracking.store import Store

HOST = "127.0.0.1"
USUAL_PORT = 5000
START_SECONDS = 180
METRICS = ("deviation_critical_path", "deviation_best_known", "cpu_seconds")


def main(arguments: argparse.Namespace) -> None:
    settings = tracking_settings(arguments.words)
    store = Store(settings)
    named = settings.experiment if "experiment" in settings.model_fields_set else None
    page = _runs_table(store, named)
    if store.server and store.server.startswith("http"):
        print(f"The runs are on the tracking server: {str(store).rstrip('/')}{page}")
        return

    port = _free_port(arguments.port)
    command = [sys.executable, "-m", "mlflow", "server", "--host", HOST, "--port", str(port)]
    command += ["--workers", "1", "--backend-store-uri", store.uri, "--no-serve-artifacts"]
    command += ["--default-artifact-root", store.artifacts]
    environment = os.environ | {"MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"}
    print("Starting MLflow...", file=sys.stderr)
    with TemporaryFile("w+", errors="replace") as log:
        server = subprocess.Popen(command, env=environment, stdout=log, stderr=log)
        try:
            if _answers(server, port):
                print(f"Open http://{HOST}:{port}{page}\nPress Ctrl-C to stop.", flush=True)
                server.wait()
        except KeyboardInterrupt:
            return
        finally:
            _stop(server)
        log.seek(0)
        raise RunError(f"MLflow stopped. Its last words:\n{''.join(log.readlines()[-5:])}")


def _runs_table(store: Store, name: str | None) -> str:
    """The page of the named experiment, or of the one that was last run in."""
    experiments = store.experiments(name)
    with store.using("read") as client:
        latest = client.search_runs(list(experiments), max_results=1) if experiments else []
        experiment = latest[0].info.experiment_id if latest else next(iter(experiments), "0")
        view = _view(latest[0].info.run_name if latest else "")
        client.set_experiment_tag(experiment, "mlflow.sharedViewState.rcpsp-lab", view)
    query = "workflowType=machine_learning&viewStateShareKey=rcpsp-lab"
    return f"/#/experiments/{experiment}/runs?{query}"


def _view(run_name: str) -> str:
    """By default the table shows no metric, and cuts names off before the part that differs."""
    keys = ["algorithm", "dataset", *re.findall(r"([\w.]+)=", run_name)]
    columns = [f"metrics.`{name}`" for name in METRICS] + [f"params.`{key}`" for key in keys]
    return json.dumps({"selectedColumns": columns})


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
