"""The flags that say where configuration comes from."""

import argparse
from pathlib import Path

from rcpsp_lab.lab.config.composer import Composer
from rcpsp_lab.lab.config.options import options_in
from rcpsp_lab.lab.config.primary import find_primary, read_primary
from rcpsp_lab.support.errors import InputError


def composer_of(arguments: argparse.Namespace) -> Composer:
    """--config-path is also a folder of options, as --config-dir is."""
    path, name = arguments.config_path, arguments.config_name
    if path and not Path(path).is_dir():
        raise InputError(f"--config-path {path}: there is no such folder")
    options = options_in([path, *arguments.config_dir])
    if not (path or name):
        return Composer(options)
    primary = find_primary(
        name or "config", [Path(path)] if path else [*options.config_dirs, Path.cwd()]
    )
    return Composer(options, defaults=read_primary(primary))
