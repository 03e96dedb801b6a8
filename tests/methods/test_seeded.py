"""One seeded result for each preset, so that a change in a search does not go unnoticed.

After an intended change, write seeded.csv anew with `python tests/methods/test_seeded.py`.
"""

import csv
from pathlib import Path

import pytest

from rcpsp_lab import generate, solve

TABLE = Path(__file__).with_name("seeded.csv")
PRESETS = {path.stem for path in Path(__file__).parents[2].glob("conf/algorithm/*.yaml")}
# These presets are limited by the clock, or depend on another program or its version.
NOT_REPEATABLE = {"auto", "bpga_plus_cpsat", "cpsat", "external"}
SEEDED_PRESETS = sorted(PRESETS - NOT_REPEATABLE)
OVERRIDES = {"policy_search": ["durations=u2"]}


def seeded_row(preset):
    instance = generate(60, 4, 1.5, 1.0, 0.2, seed=1)
    result = solve(instance, preset, ["budget.schedules=3000", *OVERRIDES.get(preset, [])])
    found_after, value = result.trace[-1]
    return [preset, str(result.schedules), str(found_after), f"{value:g}"]


@pytest.mark.parametrize("preset", SEEDED_PRESETS)
def test_a_preset_gives_its_recorded_result(preset):
    recorded = {row[0]: row for row in csv.reader(TABLE.read_text().splitlines())}
    assert seeded_row(preset) == recorded[preset]


if __name__ == "__main__":
    rows = [["preset", "schedules", "found_after", "value"], *map(seeded_row, SEEDED_PRESETS)]
    TABLE.write_text("".join(",".join(row) + "\n" for row in rows))
