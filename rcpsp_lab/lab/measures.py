"""How the results under each objective are named, averaged and explained to readers."""

from dataclasses import dataclass

import pandas as pd

from rcpsp_lab.uncertainty.objective import FINAL_SCENARIOS

# The unit of the deviation from each reference column of a table of results.
DEVIATION_UNITS = {
    "critical_path": "% above the critical path",
    "best_known": "% above the best known",
    "lft": "% deviation from one LFT pass",
}
SOLVED_SETS = ("j30", "patterson")  # The literature measures these sets from the optimum.
# What the value of each built-in objective is called, and its unit if it has one.
QUANTITIES = {
    "makespan": ("makespan", "periods"),
    "tardiness": ("weighted tardiness", ""),
    "earliness_tardiness": ("weighted earliness and tardiness", ""),
    "project_delay": ("project delay", ""),
    "levelling": ("squared resource load", ""),
    "npv": ("net present value", ""),
    "pareto": ("hypervolume", ""),
}


def references(table: pd.DataFrame) -> list[str]:
    """Return the reference columns that have a value for every row with a schedule.

    A mean deviation over fewer rows would not be that of the whole set.
    """
    names = ["lft"] if table["lft"].notna().any() else ["critical_path", "best_known"]
    solved = table[table["value"].notna()] if "value" in table else table
    return [n for n in names if solved[n].notna().all() and table[n].notna().any()]


def quantity_of(objective: str) -> tuple[str, str]:
    """Return what an objective's value is called, and its unit. A user's class gives its name."""
    return QUANTITIES.get(objective, (objective, ""))


@dataclass(frozen=True)
class Measure:
    """What the results under one objective on one data set are measured in.

    A result has a value, in the objective's own unit and direction. It also has a deviation, in
    percent of a reference value, and a lower deviation is better under every objective. Both are
    averaged over the seeds of an instance first, and then over the instances. Methods are ranked
    and tested by the deviation, because it gives each instance the same weight.
    """

    objective: str
    maximise: bool
    reference: str  # The column of the results from which deviations are measured.
    is_uncertain: bool = False
    quantile: float | None = None  # Under uncertain durations, it replaces the expected value.

    @classmethod
    def of(cls, table: pd.DataFrame, set_name: str, quantile: float | None = None) -> "Measure":
        """Return the measure of a run, given its table of results and its `dataset.name`."""
        available = references(table)
        from_optimum = set_name in SOLVED_SETS and "best_known" in available
        return cls(
            objective=str(table["objective"].iloc[0]),
            maximise=bool((table["scale"] < 0).any()),
            reference="best_known" if from_optimum else available[0],
            is_uncertain=bool(table["standard_error"].notna().any()),
            quantile=quantile,
        )

    @property
    def name(self) -> str:
        """What the value is called, such as "net present value" or "expected makespan"."""
        name, _ = quantity_of(self.objective)
        if self.quantile is not None:
            return f"{100 * self.quantile:g}% quantile of the {name}"
        return f"expected {name}" if self.is_uncertain else name

    @property
    def unit(self) -> str:
        """The unit of the value, or an empty string if it depends on the project."""
        return quantity_of(self.objective)[1]

    @property
    def direction(self) -> str:
        return "higher is better" if self.maximise else "lower is better"

    @property
    def deviation_unit(self) -> str:
        """The unit of the deviation, such as "% above the optimum"."""
        if self.reference == "best_known":
            return "% above the optimum"
        return DEVIATION_UNITS[self.reference]

    @property
    def deviation_format(self) -> str:
        """The format of a mean deviation. Those from the optimum are small, and get more digits."""
        return "z.3f" if self.reference == "best_known" else "z.2f"

    def format_value(self, value: float) -> str:
        """Format a mean value with two decimals, or with three significant digits below 1."""
        return f"{value:.3g}" if 0 < abs(value) < 1 else f"{value:z,.2f}"

    def describe(self, value: float, deviation: float) -> str:
        """Return a phrase that gives a method's mean value, and then its mean deviation."""
        amount = f"{self.format_value(value)} {self.unit}".strip()
        return (
            f"a mean {self.name} of {amount} ({self.direction}) and a mean of "
            f"{deviation:{self.deviation_format}}{self.deviation_unit}"
        )

    @property
    def explanations(self) -> list[str]:
        """The sentences that define the value and the deviation, where those need a definition."""
        sentences = []
        if self.objective == "pareto":
            sentences.append(
                "The hypervolume of a Pareto front is the area or volume that the front dominates, "
                "in the objectives' own units. It is measured up to a reference point that depends "
                "only on the instance."
            )
        if self.objective == "project_delay":
            sentences.append(
                "The project delay of a schedule is the mean over its projects of the finish, less "
                "the release date and the length of the project's own critical path."
            )
        if self.is_uncertain:
            sentences.append(
                f"The {self.name} of a policy is estimated from {FINAL_SCENARIOS:,} scenarios of "
                "the durations, which are the same for all methods."
            )
        if self.reference == "lft":
            sentences.append(
                "The deviation from one LFT pass is the amount by which a value is worse than that "
                "of one serial pass of the latest finish time (LFT) rule. It is in percent of that "
                "pass's value, or of the objective's bound if that is larger in size. A negative "
                "deviation is better than the pass, so lower is better under every objective."
            )
        return sentences
