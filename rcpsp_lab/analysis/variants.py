"""Group runs into methods, name the methods, and apply the user's selection."""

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
    """The user's options for a report. Each name may also be a pattern, such as `gaps*`."""

    methods: Sequence[str] = ()  # The methods to show. If it is empty, all are shown.
    renamed: Sequence[Sequence[str]] = ()  # Pairs of an old name and a new name.
    baseline: str | None = None
    pair: Sequence[str] = ()  # Two methods to compare instance by instance.
    budget: Budget | None = None  # The budget of the tables and figures that show only one.


@dataclass(eq=False)
class Variant:
    """A method in a report: all runs of one configuration, however its overrides were written."""

    name: str
    runs: list[Run]  # The oldest run comes first.
    aliases: set[str] = field(default_factory=set)

    @property
    def is_renamed(self) -> bool:
        return self.name not in self.aliases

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
        """Group the runs into methods, and then rename and select those as the user chose."""
        # A preset's operators may differ by objective. Those methods are joined again by name.
        choice, objectives = choice or Choice(), dict.fromkeys(run.objective for run in runs)
        methods = [
            m for digest in objectives for m in _methods([r for r in runs if r.objective == digest])
        ]
        for old, new in choice.renamed:
            if not new.strip():
                raise InputError(f"--rename {old!r}: the new name is empty")
            for method in _matching(methods, old, "--rename"):
                method.name = new
        methods = _joined_by_name(methods)
        if choice.methods:
            chosen = (
                match for name in choice.methods for match in _matching(methods, name, "--method")
            )
            methods = list(dict.fromkeys(chosen))
        baseline = (
            _single_match(methods, choice.baseline, "--baseline") if choice.baseline else methods[0]
        )
        pair = [_single_match(methods, name, "--compare") for name in choice.pair]
        if len(set(pair)) < len(pair):
            raise InputError(f"--compare names {pair[0].name!r} twice")
        return cls(methods, baseline, pair, choice.budget)


def _methods(runs: list[Run]) -> list[Variant]:
    """Group runs into methods, each named by its distinguishing settings or its shortest name.

    Methods that would have the same name are numbered.
    """
    by_identity = defaultdict(list)
    for run in runs:
        by_identity[run.identity].append(run)
    methods, seen = [], Counter[str]()
    representatives = [
        max(method_runs, key=lambda run: (not run.is_tuned, len(run.typed_keys)))
        for method_runs in by_identity.values()
    ]
    for method_runs, label in zip(by_identity.values(), short_labels(representatives), strict=True):
        names = [run.tags["method"] for run in method_runs]
        name = label or min(names, key=len)
        seen[name] += 1
        numbered = f"{name} #{seen[name]}" if seen[name] > 1 else name
        methods.append(Variant(numbered, method_runs, {numbered, *names}))
    return methods


def _joined_by_name(methods: list[Variant]) -> list[Variant]:
    """Merge methods of the same name. Refuse if they ran on the same set at the same budget."""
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
    """Find methods by current name, or else by an earlier name, or else by a pattern."""
    matches = (
        [method for method in methods if name in (method.name, method.label)]
        or [method for method in methods if name in method.aliases]
        or [m for m in methods if any(fnmatchcase(alias, name) for alias in {m.name, *m.aliases})]
    )
    if not matches:
        hint = suggest(name, [method.name for method in methods])
        raise InputError(f"{flag}: there is no method {name!r}. {hint}")
    return matches


def _single_match(methods: list[Variant], name: str, flag: str) -> Variant:
    """Return the one method that the name matches, or raise InputError."""
    first, *others = _matching(methods, name, flag)
    if others:
        raise InputError(f"{flag}: {name!r} fits both {first.name!r} and {others[0].name!r}")
    return first
