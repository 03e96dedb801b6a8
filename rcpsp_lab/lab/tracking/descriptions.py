"""The Markdown descriptions of runs and experiments in the MLflow UI."""

import re

from rcpsp_lab.lab.tracking.provenance import command_line
from rcpsp_lab.lab.tracking.store import Store
from rcpsp_lab.older_formats import FORMAT_2_TABLE

DESCRIPTION = "mlflow.note.content"
VERDICT_START, STUDY_START, RUNS_START = "**Verdict on ", "**Study ", "**Runs on "
REPEAT = "Repeat this run with:"
OMITTED = "Older entries are in the menu *Views*, and on the pages of their runs."
MAX_TAG_LENGTH = 5000


def repeat_command(store: Store, run_id: str) -> str:
    """Return the command line that repeats a stored run."""
    return command_line(["rcpsp-lab", "run", "--from", run_id, *store.overrides])


def as_code(command: str) -> str:
    """Return a command as inline code, which wraps. A code block would widen the whole page.

    Long words, such as paths, are divided by empty images. The browser may break the line at one,
    and leaves it out of copied text. MLflow removes the `wbr` element, which is meant for this.
    """
    fence = "`" * (1 + max(map(len, re.findall("`+", command)), default=0))
    divided = re.sub(r"\S{60}(?=\S)", rf"\g<0> {fence}<img>{fence} ", command)
    return "".join(f"{fence} {line} {fence}\n" for line in divided.splitlines())


def shortened(text: str, length: int) -> str:
    """Return the text, cut after a whole word if it is longer than `length`."""
    return text if len(text) <= length else text[: max(length - 2, 0)].rpartition(" ")[0] + " …"


def run_description(store: Store, run_id: str) -> str:
    """Return the description of a new run, which is the command that repeats it."""
    return f"{REPEAT}\n\n{as_code(repeat_command(store, run_id))}"


def with_verdict(description: str, verdict: str, store: Store, run_id: str) -> str:
    """Return a run's description with another verdict, which may be empty, before its command.

    What a user wrote before the verdict or after the command is kept. A description with neither
    of them is the user's own, and is returned unchanged.
    """
    before, repeat, after = description.partition(REPEAT)  # Formats 1 and 2 stored no command.
    if repeat:
        before, after = before.partition(VERDICT_START)[0], repeat + after
    elif not description or description.startswith(VERDICT_START):
        before, after = "", f"{run_description(store, run_id)}\n{users_text(description)}"
    else:
        return description
    # A wide space is added because the cells of MLflow's tables have no padding.
    blocks = verdict.replace(" | ", "&emsp;| ").strip().split("\n\n") if verdict else []
    while blocks and len(before + "\n\n".join([*blocks, after])) > MAX_TAG_LENGTH:
        blocks.pop()
    return before + "\n\n".join([*blocks, after])


def users_text(description: str) -> str:
    """Return the paragraphs of an experiment's description that rcpsp-lab did not write."""
    ours = VERDICT_START, STUDY_START, RUNS_START, OMITTED, *FORMAT_2_TABLE
    return "\n\n".join(part for part in description.split("\n\n") if not part.startswith(ours))


def experiment_description(earlier: str, headlines: list[str]) -> str:
    """Return an experiment's description with these headlines, of which the newest is first.

    The oldest are left out if a tag cannot hold them all. Paragraphs that a user added stay at the
    top, and a description that a user wrote alone is returned unchanged.
    """
    notes = users_text(earlier)
    if earlier.strip() and notes == earlier:
        return earlier
    paragraphs = [notes] if notes.strip() else []
    for number, headline in enumerate(headlines):
        room = MAX_TAG_LENGTH - len("\n\n".join([*paragraphs, "", OMITTED]))
        if number and len(headline) > room:
            paragraphs.append(OMITTED)
            break
        paragraphs.append(shortened(headline, room))
    return "\n\n".join(paragraphs)[:MAX_TAG_LENGTH]
