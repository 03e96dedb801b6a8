"""What a user can say about a table that it does not say itself."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class TableOptions:
    columns: Mapping[str, str] = field(default_factory=dict)  # meanings by title
    capacities: Mapping[str, int] = field(default_factory=dict)  # by resource
    units: Mapping[str, str] = field(default_factory=dict)  # ratios, as in {"day": "8h"}
    outline: bool = False  # whether dotted ids are an outline

    def __bool__(self) -> bool:
        return bool(self.columns or self.capacities or self.units or self.outline)
