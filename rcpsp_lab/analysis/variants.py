"""Which runs are one method, what it is called, and which methods the user chose."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase

from rcpsp_lab.analysis.labels import short_labels
from rcpsp_lab.analysis.runs import Run
from rcpsp_lab.search.budget import Budget
from rcpsp_lab.support.errors import InputError, suggest


@dataclass(frozen=True)
class Choice:
    """What the user asked of a report. Each name may also be a pattern, such as `gaps*`."""

    methods: Sequence[str] = ()  # all, if none is named
    renamed: Sequence[Sequence[str]] = ()  # pairs of a name and its new one
    baseline: str | None = None
    pair: Sequence[str] = ()  # two methods to compare instance by instance
    budget: Budget | None = None  # for the parts that show only one


@dataclass(eq=False)
class Variant:
    """The runs of one configuration, however its overrides were typed."""

    name: str
    runs: list[Run]  # oldest first
    aliases: set[str] = field(default_factory=set)

    @property
    def label(self) -> str:
        if not all(run.is_verified for run in self.runs):
            return f"{self.name} (unverified)"
        self_counted = any(run.is_self_counted for run in self.runs)
        return f"{self.name} (self-counted)" if self_counted else self.name


@dataclass(frozen=True)
class Lineup:
    """The methods of a report, in the order in which they were first run or were chosen."""

    methods: list[Variant]
    baseline: Variant
    pair: list[Variant]
    budget: Budget | None

    @classmethod
    def of(cls, runs: list[Run], choice: Choice | None = None) -> "Lineup":
        # A preset's parts may differ by objective. Its name then joins them again.
        choice, objectives = choice or Choice(), dict.fromkeys(run.objective for run in runs)
        methods = [
            m for each in objectives for m in _methods([r for r in runs if r.objective == each])
        ]
        for old, new in choice.renamed:
            if not new.strip():
                raise InputError(f"--rename {old!r}: the new name is empty")
            for method in _matching(methods, old, "--rename"):
                method.name = new
        methods = _joined_by_name(methods)
        if choice.methods:
            chosen = (
                each for name in choice.methods for each in _matching(methods, name, "--method")
            )
            methods = list(dict.fromkeys(chosen))
        baseline = _only(methods, choice.baseline, "--baseline") if choice.baseline else methods[0]
        pair = [_only(methods, name, "--compare") for name in choice.pair]
        if len(set(pair)) < len(pair):
            raise InputError(f"--compare names {pair[0].name!r} twice")
        return cls(methods, baseline, pair, choice.budget)


def _methods(runs: list[Run]) -> list[Variant]:
    """Each is called by what differs, or else by its shortest name. Alike ones get a number."""
    by_identity = defaultdict(list)
    for run in runs:
        by_identity[run.identity].append(run)
    methods, seen = [], Counter[str]()
    fullest = [
        max(own, key=lambda run: (not run.is_tuned, len(run.typed_keys)))
        for own in by_identity.values()
    ]
    for own, label in zip(by_identity.values(), short_labels(fullest), strict=True):
        names = [run.tags["method"] for run in own]
        name = label or min(names, key=len)
        seen[name] += 1
        numbered = f"{name} #{seen[name]}" if seen[name] > 1 else name
        methods.append(Variant(numbered, own, {numbered, *names}))
    return methods


def _joined_by_name(methods: list[Variant]) -> list[Variant]:
    """Methods that the user gave one name share a row, if their runs fall in different cells."""
    joined: dict[str, Variant] = {}
    for method in methods:
        if (first := joined.setdefault(method.name, method)) is method:
            continue
        if {run.cell for run in first.runs} & {run.cell for run in method.runs}:
            raise InputError(
                f"--rename: {min(first.aliases)!r} and {min(method.aliases)!r} cannot both be "
                f"called {method.name!r}, as they ran on the same set with the same budget"
            )
        first.runs += method.runs
        first.aliases |= method.aliases
    return list(joined.values())


def _matching(methods: list[Variant], name: str, flag: str) -> list[Variant]:
    """By its name in the report, or else by one that it had, or else as a pattern."""
    found = (
        [each for each in methods if name in (each.name, each.label)]
        or [each for each in methods if name in each.aliases]
        or [m for m in methods if any(fnmatchcase(each, name) for each in {m.name, *m.aliases})]
    )
    if not found:
        hint = suggest(name, [method.name for method in methods])
        raise InputError(f"{flag}: there is no method {name!r}. {hint}")
    return found


def _only(methods: list[Variant], name: str, flag: str) -> Variant:
    first, *others = _matching(methods, name, flag)
    if others:
        raise InputError(f"{flag}: {name!r} fits both {first.name!r} and {others[0].name!r}")
    return first
