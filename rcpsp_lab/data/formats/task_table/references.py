"""The activities that a cell refers to, each perhaps with the type and the lag of a link."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from rcpsp_lab.data.formats.task_table.layout.cells import is_blank
from rcpsp_lab.data.formats.task_table.layout.words import LINK_TYPES, UNITS, fold
from rcpsp_lab.support.errors import InputError
from rcpsp_lab.support.numbers import normalize_integer

# An id may hold a separator, so each split is tried only when it is needed.
SEPARATORS = (r"[;\n]", r",", r"\s*[|&/]\s*|\s+(?:and|und|et)\s+", r"\s")
CODES = "|".join(word for word in LINK_TYPES if len(word) == 2)
LAG = r"[+\-−–]\s*[\d.,]+\s*[^\W\d]*(?:[ ]\d+[dh]\b)*%?\??"
LINK = re.compile(
    rf"""(?ix)(?P<id>.+?)(?P<joint>[\s:(\[-]*)(?P<type>{CODES})
    (?: [\s:,]*(?P<lag>{LAG}) | [=>]P(?P<days>-?\d+)D | \s*\((?P<inner>[+-]?\d+)\)
    | \s*(?P<unsigned>\d+\s*[^\W\d]*) )? \s*[)\]]?"""
)
GREATEST = re.compile(r"(?P<link>.+?)\s*(?:\.\.|…)\s*(?P<max_lag>[+\-−–]?\s*\d[\d.,]*\s*[^\W\d]*)")
TYPE_FIRST = re.compile(rf"(?P<type>FS|SS|FF|SF)(?P<id>\d+)(?P<lag>{LAG})?")  # as ProTrack has it
UNTYPED = re.compile(rf"(?P<id>.+?)\s*(?P<lag>{LAG})")
PLAIN_SEPARATOR = re.compile(r"[;,|\n]|(?<=\d) +(?=\d)")
DETAILS = re.compile(rf"(?i)(?<=\d)\s*(?:{CODES}).*")
LONGEST_LINK = 300  # characters


class Reference(NamedTuple):
    id: str
    type: str | None = None
    lag: str = ""
    max_lag: str = ""


class Resolver:
    """Finds an activity by its id, or failing that by an alias such as its name."""

    def __init__(self, ids: Iterable[str], aliases: Iterable[Mapping[str, str]]) -> None:
        exact = {id_: id_ for id_ in ids}
        known = {
            key: id_ for alias in aliases for key, id_ in alias.items() if key and not is_blank(key)
        }
        known |= {normalize_integer(id_): id_ for id_ in exact} | exact
        times = Counter(key.casefold() for key in known)
        unique = {key.casefold(): id_ for key, id_ in known.items() if times[key.casefold()] == 1}
        self._known, self._folded = known, unique

    def find(self, text: str) -> str | None:
        found = self._known.get(text) or self._known.get(normalize_integer(text))
        return found or (None if is_blank(text) else self._folded.get(text.casefold()))

    def count(self, texts: Iterable[str]) -> int:
        """Quickly, at least how many references these cells hold."""
        pieces = Counter(piece for text in texts for piece in PLAIN_SEPARATOR.split(text))
        return sum(
            times for piece, times in pieces.items() if self.find(DETAILS.sub("", piece).strip())
        )

    def references(
        self, text: str, own_id: str, separators: tuple[str, ...] = SEPARATORS
    ) -> list[Reference]:
        text = text.strip()
        if id_ := self.find(text):
            return [Reference(id_)]
        if is_blank(text) or text == "set()":
            return []
        if link := self._link(text, own_id):
            return [link]
        if inner := re.fullmatch(
            r"""\[([^\[]*)\]|\(([^(]*)\)|\{(.*)\}|'([^']*)'|"([^"]*)\"""", text
        ):
            return self.references(inner[inner.lastindex or 0], own_id, separators)
        if not separators:
            return self._letters(text)
        pieces = self._pieces(text, separators[0])
        return [each for piece in pieces for each in self.references(piece, own_id, separators[1:])]

    def _pieces(self, text: str, separator: str) -> list[str]:
        """Split, but keep a type and a lag with their id, as in `3 FS + 2 days` or `3 (SS, +2)`."""
        pieces: list[str] = []
        for piece in map(str.strip, re.split(separator, text)):
            last = pieces[-1] if pieces else ""
            is_detail = fold(piece) in UNITS or re.match(rf"(?i)[(\[]?({CODES})\b|[+−–(-]", piece)
            is_open = last.endswith(("+", "-", "−")) or last.count("(") > last.count(")")
            is_open |= piece[:1].isdigit() and bool(re.search(rf"(?i)\s({CODES})$", last))
            if self._is_begun(last) and (is_open or (is_detail and not self.find(piece))):
                pieces[-1] += f" {piece}"
            else:
                pieces.append(piece)
        return pieces

    @staticmethod
    def _is_begun(piece: str) -> bool:
        return not is_blank(piece) and len(piece) < LONGEST_LINK

    def _link(self, text: str, own_id: str) -> Reference | None:
        if len(text) > LONGEST_LINK:
            return None
        if match := GREATEST.fullmatch(text):  # only with a type, since 1..5 may mean five ids
            link = self._link(match["link"], own_id)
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
            if self.find(match["lag"][1:].strip()) not in (None, own_id):
                raise InputError(
                    f"{text!r} may be a time lag or several ids; "
                    f"write {match['id']}FS{match['lag']}, or commas"
                )
            return Reference(id_, None, match["lag"])
        return None

    @staticmethod
    def _refuse_unsigned(text: str, match: re.Match[str]) -> None:
        """`1SS 2` is a list of two. `1 SS 2` and `1SS2` may as well have a lag."""
        if match["joint"] or not text[match.end("type")].isspace():
            raise InputError(f"{text!r} may have a lag or a second id; write a plus, or a comma")

    def _are_letters(self, text: str) -> bool:
        return len(set(text)) == len(text) and all(c.isalpha() and self.find(c) for c in text)

    def _letters(self, text: str) -> list[Reference]:
        """Single letters may be run together, or joined by a dash or a plus."""
        letters = re.sub(r"(?<=\w)[-+](?=\w)", "", text)
        if not self._are_letters(letters):
            is_converted = re.fullmatch(r"\d+\.\d+|\d{4}-\d\d-\d\d", text)
            hint = (
                ". Did a spreadsheet turn a list into a number or a date?" if is_converted else ""
            )
            raise InputError(f"{text[:80]!r} is unknown{hint}")
        return [Reference(str(self.find(letter))) for letter in letters]
