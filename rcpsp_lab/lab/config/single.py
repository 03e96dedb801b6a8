"""Configure and solve one instance, outside any experiment."""

from collections.abc import Iterable

from rcpsp_lab.lab.config.composer import Composer, announce_remarks
from rcpsp_lab.lab.config.groups import METHOD_SECTIONS
from rcpsp_lab.lab.config.overrides import parse_single, section_name
from rcpsp_lab.lab.config.schema import Config
from rcpsp_lab.search.solver import Result, for_planning
from rcpsp_lab.support.errors import InputError

DEFAULT_ALGORITHM = "bpga_plus"
SECTIONS = {*METHOD_SECTIONS, "algorithm", "budget", "seed", "patience", "workers"}


def single_config(composer: Composer, words: Iterable[str]) -> Config:
    overrides = parse_single(words)
    is_chosen = {"algorithm", "solver"} & {*composer.defaults, *composer.objects, *overrides}
    config = composer.compose(({} if is_chosen else {"algorithm": DEFAULT_ALGORITHM}) | overrides)
    for key in overrides:
        if section_name(key) not in SECTIONS:
            raise InputError(f"{key} has no effect on one instance; it is for `rcpsp-lab run`")
    announce_remarks(config)
    return config


def as_planned(result: Result, config: Config) -> Result:
    """Left-justified. Only the default preset may gain by that: the others' makespans are fixed."""
    is_classic = not result.schedule.instance.extensions
    is_promised = config.choices["algorithm"] != DEFAULT_ALGORITHM and is_classic
    return for_planning(result, may_shorten=not is_promised)
