"""The manual's recipe for several hosts. Each host is a network namespace of the test's own, and
sees only its own folder.
"""

import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest
from support import ROOT, TINY, needed, schedules, started, wait_for

from rcpsp_lab import load_results

ADDRESSES = {"head": "10.0.0.1", "store": "10.0.0.2", "node": "10.0.0.3"}
# In a mount namespace: keep this host's folder in place and hide the others, and name the hosts.
ENTER = """
mount --bind "$1" own && mount -t tmpfs none hosts && mkdir "$1" && mount --bind own "$1" &&
mount --bind names /etc/hosts && cd "$1" && shift && exec "$@"
"""


def ip(line):
    return subprocess.run(["ip", *line.split()], capture_output=True).returncode == 0


@pytest.fixture
def on():
    """Gives the words that run a command on a host. A bridge on `head` joins the others."""
    space = {host: f"rcpsp-{os.getpid()}-{host}" for host in ADDRESSES}
    with ExitStack() as stack:
        for name in space.values():
            needed(shutil.which("ip") and ip(f"netns add {name}"), "the right to make namespaces")
            stack.callback(ip, f"netns delete {name}")
        lines = [f"-n {space['head']} link add net type bridge"]
        for host in ("store", "node"):
            lines.append(
                f"-n {space[host]} link add net type veth peer {host} netns {space['head']}"
            )
            lines.append(f"-n {space['head']} link set {host} master net up")
        for host, address in ADDRESSES.items():
            Path("hosts", host).mkdir(parents=True)
            lines += [f"-n {space[host]} link set {link} up" for link in ("lo", "net")]
            lines.append(f"-n {space[host]} address add {address}/24 dev net")
        assert all(map(ip, lines))
        Path("own").mkdir()
        names = {"localhost": "127.0.0.1"} | ADDRESSES
        Path("names").write_text("".join(f"{address} {host}\n" for host, address in names.items()))

        def words(host, line):
            program, *rest = shlex.split(line)
            inside = [
                "sh",
                "-c",
                ENTER,
                "sh",
                f"hosts/{host}",
                Path(sys.executable).with_name(program),
            ]
            return ["ip", "netns", "exec", space[host], *inside, *rest]

        yield words


def recipe():
    """By host, the commands of the manual's block."""
    text = (ROOT / "docs" / "long-sweeps.md").read_text().replace("\\\n", "")
    return re.findall(r"^(\w+)\$ (.*)", text, re.MULTILINE)


@pytest.mark.slow
def test_a_sweep_on_three_hosts_that_share_no_disk(cli, store, on, monkeypatch):
    monkeypatch.setenv("MLFLOW_SERVER_ENABLE_JOB_EXECUTION", "false")
    monkeypatch.setenv("NO_PROXY", "*")
    shutil.move("mlruns", "hosts/store")
    cli(
        "run", *TINY, "tracking.dir=hosts/store/mlruns", "output_dir=old"
    )  # the store exists already
    *servers, (_, worker), (_, run) = recipe()
    worker = worker.replace("--nworkers 16", "--no-nanny")
    run = run.replace("experiment=leaderboard", " ".join(TINY)) + " output_dir=out"

    def answer(line):
        return subprocess.run(on("head", line), capture_output=True, text=True)

    def is_up(host, port):
        return not answer(
            f"python -c \"import socket; socket.create_connection(('{host}', {port}))\""
        ).returncode

    with ExitStack() as stack:
        for host, line in servers:
            stack.enter_context(started(*on(host, line), quiet=True))
        node = stack.enter_context(started(*on("node", worker), quiet=True))
        wait_for(lambda: is_up("store", 5000) and is_up("head", 8786))
        done = answer(run)
        assert done.returncode == 0, done.stderr

        Path("hosts/head/check.py").write_text(CHECK)
        checked = answer("python check.py")
        assert checked.stdout.split() == ["8", "--allowed-hosts", "large.bin"], checked.stderr

        with started(*on("head", f"{run} budget.seconds=600".replace(TINY[1], ""))) as parent:
            wait_for(
                lambda: (
                    "run_id"
                    in "".join(
                        p.read_text() for p in Path("hosts/head/mlruns").glob("journals/*/*.jsonl")
                    )
                )
            )
            node.kill()
            assert any("has had no workers" in line for line in parent.stderr)
            parent.send_signal(signal.SIGINT)
            assert parent.wait(60) == 130

    assert schedules("hosts/head/out") == schedules("old")
    with pytest.warns(UserWarning, match="killed"):
        assert len(load_results("hosts/store/mlruns")) == 8
    assert not list(Path("hosts/node").iterdir())


CHECK = """
from pathlib import Path
import rcpsp_lab
from rcpsp_lab.lab.config.schema import TrackingSettings
from rcpsp_lab.lab.tracking.artifacts import LARGEST_UPLOAD, Artifacts
from rcpsp_lab.lab.tracking.store import Store

results = rcpsp_lab.load_results("http://store:5000")
print(len(results))
try:
    rcpsp_lab.load_results("http://10.0.0.2:5000")
except rcpsp_lab.RunError as error:
    print(*(word for word in str(error).split() if word.startswith("--")))
Path("large.bin").write_bytes(bytes(LARGEST_UPLOAD + 1))
artifacts = Artifacts(Store(TrackingSettings(uri="http://store:5000")), results.run_id[0])
artifacts.upload(Path("large.bin"), "large.bin")
print(*artifacts.names() & {"large.bin"})
"""
