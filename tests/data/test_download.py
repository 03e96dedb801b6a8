import io
import os
import threading
import zipfile
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest
from support import free_port, needs_public_sets

from rcpsp_lab import generate, load_dataset
from rcpsp_lab.data.formats.patterson import format_rcp
from rcpsp_lab.data.sets.catalog import PUBLIC_SETS, content_digest, data_folder
from rcpsp_lab.data.sets.collection import collection
from rcpsp_lab.support.errors import InputWarning

TEXTS = {f"j301_{n}.rcp": format_rcp(generate(seed=n)).encode() for n in (1, 2)}
OPTIMA = b"Paramter Instance Makespan CPU\n1 1 10 0.3\n1 2 15 0.1\n"


def pack(texts, folder=""):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, text in texts.items():
            archive.writestr(folder + name, text)
    return file.getvalue()


def write(name, data):
    Path(name).write_bytes(data)
    return Path(name)


@pytest.fixture
def served(monkeypatch):
    """A loopback server with a set of two instances that stands in for J30."""
    files = {"/j30.sm.zip": pack(TEXTS, "repacked/"), "/j30opt.sm": OPTIMA}

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            body = files.get(self.path)
            self.send_response(404 if body is None else 200)
            self.send_header("Content-Length", str(len(body or b"") + files.get("withheld", 0)))
            self.end_headers()
            self.wfile.write(body or b"")

        def log_message(self, *args):
            pass

    with collection(write("model.zip", pack(TEXTS))) as model:
        stand_in = replace(
            PUBLIC_SETS["j30"], members=(*TEXTS,), digest=content_digest(model.files)
        )
    monkeypatch.setitem(PUBLIC_SETS, "j30", stand_in)
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        monkeypatch.setenv("RCPSP_LAB_MIRROR", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setenv("RCPSP_LAB_DATA", str(Path("cache").resolve()))
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield files
        server.shutdown()


def cached():
    return sorted(path.name for path in Path("cache").iterdir())


def test_fetch_accepts_a_repacked_archive_and_list_shows_it(cli, served):
    assert "present" not in cli("data", "list").out
    assert cli("data", "fetch", "j30").status == 0
    assert cached() == ["j30.sm.zip", "j30opt.sm"]
    assert "present" in cli("data", "list").out


def test_run_fetches_on_first_use(cli, served, store):
    answer = cli("run", "dataset=j30", "budget.schedules=50")
    assert (answer.status, cached()) == (0, ["j30.sm.zip", "j30opt.sm"])
    assert "best known" in answer.out


@pytest.mark.parametrize(
    "fault",
    [
        {"/j30.sm.zip": None},
        {"/j30.sm.zip": b"<html>Moved</html>"},
        {"/j30.sm.zip": pack(TEXTS)[:500]},
        {"/j30.sm.zip": pack(TEXTS | {"j301_2.rcp": TEXTS["j301_1.rcp"]})},
        {"withheld": 10},
    ],
    ids=["missing", "a page", "cut short", "other content", "connection lost"],
)
def test_a_bad_download_leaves_nothing_and_says_what_to_put_where(cli, served, fault):
    served.update(fault)
    answer = cli("data", "fetch", "j30")
    assert (answer.status, cached()) == (2, [])
    for expected in ("j30.sm.zip", "j30opt.sm", str(Path("cache").resolve())):
        assert expected in answer.err


def test_a_list_of_optima_that_is_cut_short_is_not_kept(cli, served):
    served["/j30opt.sm"] = OPTIMA[:-11]
    assert (cli("data", "fetch", "j30").status, cached()) == (2, ["j30.sm.zip"])
    answer = cli("run", "dataset=j30", "dataset.open=true")
    assert (answer.status, "would pass for open" in answer.err) == (2, True)


def test_offline_it_names_the_files(cli, served, monkeypatch):
    monkeypatch.setenv("RCPSP_LAB_MIRROR", f"http://127.0.0.1:{free_port()}")
    answer = cli("run", "dataset=j30")
    assert (answer.status, cached()) == (2, [])
    assert "Put these files in" in answer.err


def test_a_mirror_with_a_file_for_each_instance_is_the_fallback(cli, served, monkeypatch):
    server = os.environ["RCPSP_LAB_MIRROR"]
    monkeypatch.delenv("RCPSP_LAB_MIRROR")
    addresses = {
        "j30.sm.zip": (f"{server}/gone", f"{server}/each/"),
        "j30opt.sm": (f"{server}/gone",),
    }
    monkeypatch.setitem(PUBLIC_SETS, "j30", replace(PUBLIC_SETS["j30"], addresses=addresses))
    served.update({f"/each/{name}": b"1 0\n5 0\n" for name in TEXTS})
    assert "each/ does not hold the 2 instances" in cli("data", "fetch", "j30").err

    served.update({f"/each/{name}": text for name, text in TEXTS.items()})
    with pytest.warns(InputWarning) as caught:
        assert len(load_dataset("j30")) == 2
    assert "cannot fetch j30opt.sm" in str(caught[0].message)
    assert cached() == ["j30.sm.zip"]


@needs_public_sets
@pytest.mark.parametrize("public", PUBLIC_SETS.values(), ids=list(PUBLIC_SETS))
def test_every_file_has_an_address_and_a_mirror_is_asked_for_the_right_names(public):
    assert all(public.addresses.values())
    with zipfile.ZipFile(data_folder() / public.archive) as archive:
        assert sorted(public.members) == sorted(archive.namelist())
