"""The configuration for solving one instance, outside any experiment."""

from collections.abc import Iterable

from rcpsp_lab.errors import InputError
from rcpsp_lab.lab.config.composer import Composer, announce_remarks
from rcpsp_lab.lab.config.groups import METHOD_SECTIONS
from rcpsp_lab.lab.config.overrides import parse_single, section_name
from rcpsp_lab.lab.config.schema import Config

DEFAULT_ALGORITHM = "bpga_plus"
SECTIONS = {*METHOD_SECTIONS, "algorithm", "budget", "seed", "patience"}


def single_config(composer: Composer, words: Iterable[str]) -> Config:
    overrides = parse_single(words)
    is_chosen = {"algorithm", "solver"} & {*composer.defaults, *composer.objects, *overrides}
    config = composer.compose(({} if is_chosen else {"algorithm": DEFAULT_ALGORITHM}) | overrides)
    for key in overrides:
        if section_name(key) not in SECTIONS:
            raise InputError(f"{key} has no effect on one instance; it is for `rcpsp-lab run`")
    announce_remarks(config)
    return config
