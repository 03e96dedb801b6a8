"""Guess a column's meaning from its title alone."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from rcpsp_lab.data.formats.task_table.layout.words import (
    NO_RESOURCE,
    PLANNED_TITLES,
    PLANNED_WORDS,
    REMARK,
    SHORT_ESTIMATES,
    TITLES,
    UNITS,
    fold_text,
)
from rcpsp_lab.problem.attributes import DEFAULTS, ESTIMATES, TIMES, key_of

# The position of each known title. Of two columns with one meaning, the lower rank wins.
RANKS = {word: rank for rank, word in enumerate(TITLES)}
FILLERS = ("in", "en", "em")  # as in "Duration in days"
# The meanings that may be spread over columns such as "Predecessor 1" and "Predecessor 2".
MAY_BE_NUMBERED = ("predecessors", "successors", "link_type", "lag", "resources")
# The meanings of the columns that hold time limits.
DATED = (
    *TIMES,
    "latest_start",
    "earliest_finish",
    "fixed_start",
    "fixed_finish",
    "constraint_date",
)
MAY_HAVE_UNIT = ("duration", "lag", "greatest_lag", *DATED, *ESTIMATES)


class Title(NamedTuple):
    """A column's title, with the meaning and the unit of time that it suggests."""

    text: str  # empty if the column has none
    meaning: str | None = None
    rank: int = len(RANKS)  # lower is more certain; -1 if the user gave the meaning
    unit: str | None = None

    @property
    def is_mapped(self) -> bool:
        """Whether the user gave the meaning, with `--column`."""
        return self.rank < 0

    @property
    def words(self) -> str:
        """The folded words of the title, separated by spaces."""
        return " ".join(_words(self.text))

    @property
    def planned_end(self) -> str | None:
        """The end, "start" or "finish", if this is a usual title for planned dates."""
        if self.is_mapped:
            return self.meaning if self.meaning in ("start", "finish") else None
        return PLANNED_TITLES.get(fold_text(self.text))

    @property
    def is_planned_date(self) -> bool:
        """Whether dates under this title are planned or recorded ones, which state no limit."""
        words = {word.rstrip("0123456789") for word in _words(self.text)} - {""}
        return bool(self.planned_end) or (words <= PLANNED_WORDS and bool(words - {"date"}))

    @property
    def rules_out_resource(self) -> bool:
        """Whether the title is about dates, costs or the like, and so names no resource."""
        is_money_or_share = re.search(r"[$€£¥%]", self.text)
        return bool(is_money_or_share or NO_RESOURCE.search(self.words))

    @property
    def is_remark(self) -> bool:
        """Whether the title is about notes or categories, which state no limit."""
        return any(map(REMARK.match, _words(self.text)))


def same_title(one: str, other: str) -> bool:
    """Return whether two titles are equal, apart from case, accents and punctuation."""
    return (fold_text(one) or one) == (fold_text(other) or other)


def read_title(text: str, mapped: Mapping[str, str]) -> Title:
    """Interpret one title. `mapped` holds the meanings that the user gave to titles."""
    if re.fullmatch(r"Unnamed: \d+", text):  # pandas writes this for a missing title
        return Title("")
    words = _words(text)
    unit = UNITS.get("".join(words[-2:])) or UNITS.get(words[-1]) if words else None
    for title, meaning in mapped.items():
        if text and same_title(title, text):
            return Title(text, key_of(meaning), -1, unit if meaning in MAY_HAVE_UNIT else None)
    if text == "#":
        return Title(text, "id", RANKS["no"])
    if (key := fold_text(text)) in TITLES:
        is_vague = TITLES[key] == "duration" and RANKS[key] >= RANKS["time"]
        return Title(text, TITLES[key], RANKS["time" if is_vague else key])
    if unit and key in UNITS:
        return Title(text, "duration", RANKS["time"], unit) if len(key) > 3 else Title(text)
    bare = fold_text(re.sub(r"[(\[].*", "", text))  # without a remark in brackets
    without_unit = "".join(w for w in words if w not in (*UNITS, *FILLERS, "working", "calendar"))
    for key, meanings in (
        (without_unit if unit else "", MAY_HAVE_UNIT),
        (bare.rstrip("0123456789"), MAY_BE_NUMBERED),
        (bare, ("id", "name", "task", "duration", "lag", *DEFAULTS)),
    ):
        if TITLES.get(key) in meanings:
            return Title(
                text, TITLES[key], RANKS[key] + 1, unit if meanings is MAY_HAVE_UNIT else None
            )
    return Title(text)


def read_titles(cells: list[str], mapped: Mapping[str, str]) -> list[Title]:
    """Interpret a whole header, including titles such as O, M and P that only count together."""
    titles = [read_title(text, mapped) for text in cells]
    words = list(map(fold_text, cells))
    # A column without a title is mapped by its number, as in --column 'column 6=ignore'.
    for k, title in enumerate(titles):
        if mapped and not title.text:
            by_number = read_title(f"column {k + 1}", mapped)
            if by_number.is_mapped:
                titles[k] = by_number
    if not any(title.meaning == "duration" for title in titles):
        for short_titles in SHORT_ESTIMATES:
            if not set(short_titles) <= set(words):
                continue
            for k, meaning in zip(map(words.index, short_titles), ESTIMATES, strict=True):
                titles[k] = titles[k] if titles[k].is_mapped else Title(cells[k], meaning, 0)
    return titles


def _words(text: str) -> list[str]:
    """Split a title into folded words, so that "TaskName(s)" gives "task" and "names"."""
    pieces = re.split(r"[\W_]+|(?<=[a-z])(?=[A-Z])", re.sub(r"(?<=\w)\(s\)", "s", text))
    return [fold_text(piece) for piece in pieces if piece]
