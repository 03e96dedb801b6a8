"""The page on replanning shows what its commands print. Run as a script, this writes it anew."""

import re
import runpy
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

ROOT = Path(__file__).parents[2]
PAGE, EXAMPLE = ROOT / "docs" / "replanning.md", ROOT / "examples" / "cafe"
COMMAND_AND_OUTPUT = re.compile(r"(```sh\nrcpsp-lab (.*)\n```\n\n```text\n)((?s:.*?))```")


def without_padding(text):
    return "".join(f"{line.rstrip()}\n" for line in text.splitlines())


def test_the_page_shows_the_tables_and_what_each_command_prints(cli, no_pictures):
    shutil.copytree(EXAMPLE, ".", dirs_exist_ok=True)
    page = PAGE.read_text(encoding="utf-8")
    tables = dict(re.findall(r"`(\S+\.csv)`:\n\n```csv\n(.*?)```", page, re.DOTALL))
    assert tables == {path.name: path.read_text() for path in EXAMPLE.glob("*.csv")}
    steps = COMMAND_AND_OUTPUT.findall(page)
    assert len(steps) == 3
    for _, command, shown in steps:
        answer = cli(*shlex.split(command))
        assert (answer.status, without_padding(answer.out)) == (0, shown)
    Path("page.py").write_text(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1])
    runpy.run_path("page.py")  # which has assertions


def write_page(folder):
    def with_output(step):
        words = shlex.split(step[2])
        command = [sys.executable, "-m", "rcpsp_lab", *words]
        printed = subprocess.check_output(command, cwd=folder, encoding="utf-8")
        picture = PAGE.with_name(f"replanning-{words[-1]}.png")
        shutil.copy(Path(folder, words[-1], "gantt.png"), picture)
        return f"{step[1]}{without_padding(printed)}```"

    shutil.copytree(EXAMPLE, folder, dirs_exist_ok=True)
    PAGE.write_text(COMMAND_AND_OUTPUT.sub(with_output, PAGE.read_text("utf-8")), "utf-8")


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        write_page(scratch)
