"""The differences between two schedules of one project."""

from collections.abc import Mapping
from typing import NamedTuple


class Move(NamedTuple):
    """An activity whose time differs between two schedules."""

    id: str
    before: int
    after: int


def moves(before: Mapping[str, int], after: Mapping[str, int]) -> list[Move]:
    """Return the activities that have another time than before, with the longest move first.

    Both arguments hold times by id. An activity that only one of them has is left out.
    """
    moved = (Move(id_, before.get(id_, time), time) for id_, time in after.items())
    return sorted(
        (move for move in moved if move.before != move.after),
        key=lambda move: -abs(move.after - move.before),
    )
