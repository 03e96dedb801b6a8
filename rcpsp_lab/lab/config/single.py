"""The configuration for solving one instance, outside any experiment."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from rcpsp_lab.errors import InputError
from rcpsp_lab.lab.config.composer import Composer, announce_remarks
from rcpsp_lab.lab.config.options import METHOD_SECTIONS, Options, built_in_options
from rcpsp_lab.lab.config.overrides import parse_single, section_name
from rcpsp_lab.lab.config.schema import Config

DEFAULT_ALGORITHM = "bpga_plus"
SECTIONS = {*METHOD_SECTIONS, "algorithm", "budget", "seed", "patience"}


def single_config(
    words: Iterable[str],
    config_dirs: Sequence[str | Path] = (),
    objects: Mapping[str, object] | None = None,
) -> Config:
    overrides, objects = parse_single(words), objects or {}
    composer = Composer(Options(config_dirs) if config_dirs else built_in_options(), None, objects)
    default = {} if "solver" in objects else {"algorithm": DEFAULT_ALGORITHM}
    config = composer.compose(default | overrides)
    for key in overrides:
        if section_name(key) not in SECTIONS:
            raise InputError(f"{key} has no effect on one instance; it is for `rcpsp-lab run`")
    announce_remarks(config)
    return config
