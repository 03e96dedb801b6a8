"""Time lags that depend on the modes of both activities, as in multi-mode ProGen/max files.

The instance's ordinary link between the two activities holds the smallest of these lags. Bounds
that look only at the links therefore stay valid.
"""

from typing import NamedTuple, TypeVar

import numpy as np

from rcpsp_lab.problem.limits import Integers
from rcpsp_lab.problem.precedence import BackLinks, Links

AnyLinks = TypeVar("AnyLinks", Links, BackLinks)


class ModeLags(NamedTuple):
    """Minimum time lags from start to start, as arrays with an element for each link.

    Modes must be numbered from 1 without gaps, and each pair of activities may have one link.
    """

    before: Integers  # the predecessor's position in the instance
    after: Integers  # the successor's
    # Links × the predecessor's mode number - 1 × the successor's. It is padded with the link's
    # smallest lag.
    table: Integers

    def chosen(self, numbers: Integers) -> Integers:
        """Return each link's lag, given the number of each activity's mode."""
        links = np.arange(len(self.table))
        return self.table[links, numbers[self.before] - 1, numbers[self.after] - 1]

    def applied(self, links: AnyLinks, ends: Integers, numbers: Integers) -> AnyLinks:
        """Return ordinary links with the lags of these modes. `ends` has their two activities."""
        pairs = zip(self.before.tolist(), self.after.tolist(), strict=True)
        chosen = dict(zip(pairs, self.chosen(numbers).tolist(), strict=True))
        lags = [
            chosen.get((i, j), lag) for (i, j), lag in zip(ends.tolist(), links.lag, strict=True)
        ]
        return links._replace(lag=np.array(lags, np.int64))
