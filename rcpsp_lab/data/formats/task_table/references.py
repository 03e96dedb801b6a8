"""Parse the references in a cell of links: activity ids, with optional link types and lags."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from rcpsp_lab.data.formats.task_table.layout.cells import is_blank
from rcpsp_lab.data.formats.task_table.layout.words import LINK_TYPES, UNITS, fold_text
from rcpsp_lab.support.errors import MAX_QUOTED, InputError
from rcpsp_lab.support.numbers import normalize_integer

# The separators of a list, in the order in which they are tried: "A;B", "A,B", "A & B", "A B". An
# id may contain a separator, so a text is split only if it is not understood as a whole.
SEPARATORS = (r"[;\n]", r",", r"\s*[|&/]\s*|\s+(?:and|und|et)\s+", r"\s")
# The two-letter link types in all languages: "fs|fc|ti|...".
CODES = "|".join(word for word in LINK_TYPES if len(word) == 2)
# A signed time lag, such as "+2", "-1.5 days", "+2d 4h" or "+50%".
LAG = r"[+\-−–]\s*[\d.,]+\s*(?:(?:elapsed|calendar|working)[ ])?[^\W\d]*(?:[ ]\d+[dh]\b)*%?\??"
# An id with a link type and an optional lag: "3FS+2d", "3 (SS, +2)", "3SS(2)", "3:FS 2", or
# GanttProject's "3-FS=P2D".
LINK = re.compile(
    rf"""(?ix)(?P<id>.+?)
    (?P<joint>[\s:(\[-]*)  # what stands between the id and the type
    (?P<type>{CODES})
    (?: [\s:,]*(?P<lag>{LAG})  # a signed lag, as in 3FS+2d
      | [=>]P(?P<days>-?\d+)D  # GanttProject's lag, as in 3-FS=P2D
      | \s*\((?P<inner>[+-]?\d+)\)  # a lag in parentheses, as in 3SS(2)
      | \s*(?P<unsigned>\d+\s*[^\W\d]*)  # a lag without a sign, as in 3:FS 2
    )? \s*[)\]]?"""
)
# A link followed by its maximum time lag, as in "3FS+2..5".
WITH_MAX_LAG = re.compile(
    r"(?P<link>.+?)\s*(?:\.\.|…)\s*(?P<max_lag>[+\-−–]?\s*\d[\d.,]*\s*[^\W\d]*)"
)
# ProTrack's order, with the type before the id, as in "FS3+2d".
TYPE_FIRST = re.compile(rf"(?P<type>FS|SS|FF|SF)(?P<id>\d+)(?P<lag>{LAG})?")
# An id with a lag but no link type, as in "3+2d".
UNTYPED = re.compile(rf"(?P<id>.+?)\s*(?P<lag>{LAG})")
# The separators for a quick count of references, as in "1,2", "1;2" or "1 2".
PLAIN_SEPARATOR = re.compile(r"[;,|\n]|(?<=\d) +(?=\d)")
# The type and the lag after a numeric id, such as "FS+2d" in "3FS+2d".
DETAILS = re.compile(rf"(?i)(?<=\d)\s*(?:{CODES}).*")
MAX_LINK_LENGTH = 300  # characters


class Reference(NamedTuple):
    """An activity that a cell names, with the link's type and its lags as they are written."""

    id: str
    type: str | None = None
    lag: str = ""
    max_lag: str = ""


class Resolver:
    """Finds an activity by its id, or failing that by an alias such as its name."""

    def __init__(self, ids: Iterable[str], aliases: Iterable[Mapping[str, str]]) -> None:
        exact_ids = {id_: id_ for id_ in ids}
        id_by_key = {
            key: id_ for alias in aliases for key, id_ in alias.items() if key and not is_blank(key)
        }
        id_by_key |= {normalize_integer(id_): id_ for id_ in exact_ids} | exact_ids
        counts = Counter(key.casefold() for key in id_by_key)
        id_by_caseless_key = {
            key.casefold(): id_ for key, id_ in id_by_key.items() if counts[key.casefold()] == 1
        }
        self._id_by_key = id_by_key
        self._id_by_caseless_key = id_by_caseless_key

    def find(self, text: str) -> str | None:
        """Return the id that a text refers to, or None. Case is ignored if that is unambiguous."""
        id_ = self._id_by_key.get(text) or self._id_by_key.get(normalize_integer(text))
        return id_ or (None if is_blank(text) else self._id_by_caseless_key.get(text.casefold()))

    def count(self, texts: Iterable[str]) -> int:
        """Return a quick lower bound on the number of references in these cells."""
        pieces = Counter(piece for text in texts for piece in PLAIN_SEPARATOR.split(text))
        return sum(
            count for piece, count in pieces.items() if self.find(DETAILS.sub("", piece).strip())
        )

    def references(
        self, text: str, row_id: str, separators: tuple[str, ...] = SEPARATORS
    ) -> list[Reference]:
        """Parse a cell into references. `row_id` is the id of the cell's row."""
        text = text.strip()
        if id_ := self.find(text):
            return [Reference(id_)]
        if is_blank(text) or text == "set()":
            return []
        if link := self._parse_link(text, row_id):
            return [link]
        # A list or an id in brackets or quotes, as in "[1, 2]", "{1, 2}" or "'A'".
        if inner := re.fullmatch(
            r"""\[([^\[]*)\]|\(([^(]*)\)|\{(.*)\}|'([^']*)'|"([^"]*)\"""", text
        ):
            content = "".join(inner.groups(default=""))  # only one branch has matched
            return self.references(content, row_id, separators)
        if not separators:
            return self._single_letter_ids(text)
        pieces = self._split(text, separators[0])
        return [
            reference
            for piece in pieces
            for reference in self.references(piece, row_id, separators[1:])
        ]

    def _split(self, text: str, separator: str) -> list[str]:
        """Split a list, but keep `3 FS + 2 days` or `3 (SS, +2)` together as one piece."""
        pieces: list[str] = []
        for piece in map(str.strip, re.split(separator, text)):
            last = pieces[-1] if pieces else ""
            # A piece such as "days", "FS", "(SS" or "+2" may continue the link before it.
            is_detail = fold_text(piece) in UNITS or re.match(
                rf"(?i)[(\[]?({CODES})\b|[+−–(-]", piece
            )
            # A link that ends like "3 FS +", "3 (SS" or, before a number, "3 FS" is unfinished.
            is_open = last.endswith(("+", "-", "−")) or last.count("(") > last.count(")")
            is_open |= piece[:1].isdigit() and bool(re.search(rf"(?i)\s({CODES})$", last))
            if self._can_be_continued(last) and (is_open or (is_detail and not self.find(piece))):
                pieces[-1] += f" {piece}"
            else:
                pieces.append(piece)
        return pieces

    @staticmethod
    def _can_be_continued(piece: str) -> bool:
        return not is_blank(piece) and len(piece) < MAX_LINK_LENGTH

    def _parse_link(self, text: str, row_id: str) -> Reference | None:
        """Parse a text as one link with a type or a lag, or return None if it is not one."""
        if len(text) > MAX_LINK_LENGTH:
            return None
        if match := WITH_MAX_LAG.fullmatch(text):  # only with a type, since 1..5 may mean five ids
            link = self._parse_link(match["link"], row_id)
            return link._replace(max_lag=match["max_lag"]) if link and link.type else None
        if (match := LINK.fullmatch(text)) and (id_ := self.find(match["id"])):
            lag = match["lag"] or match["inner"] or (f"{match['days']}d" if match["days"] else "")
            code = match["type"].upper()
            if unsigned := match["unsigned"]:
                if ":" not in match["joint"] and self.find(unsigned):
                    self._refuse_unsigned(text, match)
                    return None
                lag = unsigned
            may_be_letters = not (lag or match["joint"]) and self._are_letters(text)
            if may_be_letters and code == "SF":
                raise InputError(
                    f"{text!r} may be a link or three ids; write {text[:-2]} SF+0, or commas"
                )
            if not may_be_letters or code == "FS":
                is_list = match["joint"].isspace() and not lag and self.find(match["type"])
                return None if is_list else Reference(id_, LINK_TYPES[code.lower()], lag)
        if (match := TYPE_FIRST.fullmatch(text)) and (id_ := self.find(match["id"])):
            return Reference(id_, match["type"], match["lag"] or "")
        if (match := UNTYPED.fullmatch(text)) and (id_ := self.find(match["id"])):
            if self.find(match["lag"][1:].strip()) not in (None, row_id):
                raise InputError(
                    f"{text!r} may be a time lag or several ids; "
                    f"write {match['id']}FS{match['lag']}, or commas"
                )
            return Reference(id_, None, match["lag"])
        return None

    @staticmethod
    def _refuse_unsigned(text: str, match: re.Match[str]) -> None:
        """Raise an InputError if an unsigned number may be either a lag or another id.

        `1SS 2` is clearly a list of two links, but `1 SS 2` and `1SS2` are ambiguous.
        """
        if match["joint"] or not text[match.end("type")].isspace():
            raise InputError(f"{text!r} may have a lag or a second id; write a plus, or a comma")

    def _are_letters(self, text: str) -> bool:
        """Return whether the text consists of distinct letters that are each an id."""
        return len(set(text)) == len(text) and all(c.isalpha() and self.find(c) for c in text)

    def _single_letter_ids(self, text: str) -> list[Reference]:
        """Parse one-letter ids that are run together, as in "ABC", "A-B" or "A+B"."""
        letters = re.sub(r"(?<=\w)[-+](?=\w)", "", text)
        if not self._are_letters(letters):
            # A spreadsheet may turn the list "1,2" into "1.2", or "1-2" into "2027-01-02".
            is_converted = re.fullmatch(r"\d+\.\d+|\d{4}-\d\d-\d\d", text)
            hint = (
                ". Did a spreadsheet turn a list into a number or a date?" if is_converted else ""
            )
            raise InputError(f"{text[: 2 * MAX_QUOTED]!r} is unknown{hint}")
        return [Reference(str(self.find(letter))) for letter in letters]
