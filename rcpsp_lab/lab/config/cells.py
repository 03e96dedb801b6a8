"""Reduces a sweep's cells, which are its combinations of values, to the distinct valid ones."""

from collections import defaultdict
from collections.abc import Iterable

from rcpsp_lab.lab.config.applying import UnknownKey
from rcpsp_lab.lab.config.composer import Composer
from rcpsp_lab.lab.config.overrides import Overrides, as_words, bare_key
from rcpsp_lab.lab.config.schema import Config
from rcpsp_lab.lab.config.trees import flatten, without
from rcpsp_lab.support.errors import InputError, warn


class CellLog:
    """Records the valid and the invalid cells of a sweep, and why some do not run as typed."""

    def __init__(self, cells: list[Overrides]) -> None:
        self._shared_words = set.intersection(*(set(as_words(cell)) for cell in cells))
        self._valid: list[Overrides] = []
        self._invalid: list[tuple[Overrides, InputError]] = []
        self._names_by_reason: dict[str, list[str]] = defaultdict(list)

    def name(self, cell: Overrides) -> str:
        """Return the words of a cell that not all cells share."""
        words = [word for word in as_words(cell) if word not in self._shared_words]
        return " ".join(words) or "the cell without further overrides"

    def accept(self, cell: Overrides) -> None:
        """Record a valid cell."""
        self._valid.append(cell)

    def refuse(self, cell: Overrides, error: InputError) -> None:
        """Record an invalid cell."""
        self._invalid.append((cell, error))
        self.note(cell, f"not run, because {' '.join(str(error).split())}")

    def note(self, cell: Overrides, reason: str) -> None:
        """Record why a cell does not run as it was typed."""
        if (name := self.name(cell)) not in self._names_by_reason[reason]:
            self._names_by_reason[reason].append(name)

    def close(self) -> None:
        """Raise the error of a value that is in no valid cell, or else list the noted cells."""
        used = _words_of(self._valid)
        errors = [
            error for cell, error in self._invalid if not (used and _words_of([cell]) <= used)
        ]
        if errors:
            raise errors[0]
        lines = [f"  {'; '.join(names)}: {why}" for why, names in self._names_by_reason.items()]
        if lines:
            warn("\n".join(["some cells of the sweep do not run as they were typed:", *lines]))


def distinct_valid_configs(composer: Composer, cells: Iterable[Overrides]) -> list[Config]:
    """Return each configuration that the cells give once, and warn of the other cells.

    A cell runs without the keys that its options lack. A key or value that fits no cell raises an
    InputError.
    """
    # A cell that several sweeps of a study contain is no mistake, so it is not listed.
    typed = list({repr(sorted(cell.items())): cell for cell in cells}.values())
    unknown: dict[str, UnknownKey] = {}
    composed = [_without_unknown_keys(composer, cell, unknown) for cell in typed]
    known = _words_of(kept for kept, _ in composed)
    if errors := [error for word, error in unknown.items() if word not in known]:
        raise errors[0]
    log = CellLog(typed)
    distinct: dict[str, tuple[str, Config]] = {}  # the first name and config of each config tree
    for cell, (kept, config) in zip(typed, composed, strict=True):
        if isinstance(config, InputError):
            log.refuse(kept, config)
            continue
        log.accept(kept)
        lacking = " or ".join(bare_key(key) for key in cell if key not in kept)
        cause = f"its options have no {lacking}, so " if lacking else ""
        identity = repr(sorted(flatten(config.tree).items()))
        if identity in distinct:
            log.note(cell, f"not run, because {cause}it repeats {distinct[identity][0]}")
            continue
        distinct[identity] = log.name(kept), config
        if lacking:
            log.note(cell, f"{cause}it runs as {log.name(kept)}")
    log.close()
    return [config for _, config in distinct.values()]


def _without_unknown_keys(
    composer: Composer, cell: Overrides, unknown: dict[str, UnknownKey]
) -> tuple[Overrides, Config | InputError]:
    """Return a cell without the keys that its options lack, and its configuration or its error.

    The error of each override that is left out is added to `unknown`, under its KEY=VALUE word.
    """
    try:
        return cell, composer.compose(cell)
    except UnknownKey as error:
        lacking = {key: value for key, value in cell.items() if bare_key(key) == error.key}
        if not lacking:  # The key comes from the primary config file or from a stored run.
            return cell, error
        unknown.setdefault(as_words(lacking)[0], error)
        return _without_unknown_keys(composer, without(cell, *lacking), unknown)
    except InputError as error:
        return cell, error


def _words_of(cells: Iterable[Overrides]) -> set[str]:
    return {word for cell in cells for word in as_words(cell)}
