"""Where machine code is kept."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from support import posix_only

SCRIPT = """
from rcpsp_lab.search.stream import units
print(units.stats.cache_path)
"""


def cache_path(folder, **variables):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(Path(folder).absolute())} | variables
    return subprocess.run(
        [sys.executable, "-c", SCRIPT], env=environment, capture_output=True, text=True, check=True
    )


@posix_only
def test_without_a_folder_that_can_be_written_nothing_is_cached():
    Path("file").touch()  # which not even root can make a folder in
    answer = cache_path("file/kernels")
    assert (answer.stdout, "Point NUMBA_CACHE_DIR" in answer.stderr) == ("None\n", True)


def test_another_cpu_gets_another_folder():
    own, other = cache_path("kernels"), cache_path("kernels", NUMBA_CPU_NAME="generic")
    assert own.stdout.startswith(str(Path("kernels").absolute()))
    assert own.stdout != other.stdout


@pytest.mark.slow
def test_two_first_compiles_agree_and_a_damaged_cache_mends_itself(monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", "kernels")
    script = (
        "from rcpsp_lab.search.stream import new_stream, units\n"
        "print(units(new_stream(1, ''), 2), sum(units.stats.cache_hits.values()))"
    )
    command = [sys.executable, "-c", script]
    both = [subprocess.Popen(command, stdout=subprocess.PIPE, text=True) for _ in range(2)]
    (numbers,) = {each.communicate()[0].rpartition(" ")[0] for each in both}
    for suffix in ("nbi", "nbc"):
        for path in Path("kernels").rglob(f"*.{suffix}"):
            path.write_bytes(b"")
        said = [subprocess.check_output(command, text=True) for _ in range(2)]
        assert said == [f"{numbers} 0\n", f"{numbers} 1\n"]
