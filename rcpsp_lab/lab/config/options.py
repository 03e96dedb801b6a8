"""Finds and loads the YAML options of each config group, both built-in and the user's.

This is the only module that uses Hydra's private API.
"""

import sys
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from hydra._internal.config_loader_impl import ConfigLoaderImpl
from hydra._internal.utils import create_config_search_path
from hydra.core.config_search_path import SearchPathQuery
from hydra.core.config_store import ConfigStore
from hydra.types import RunMode
from omegaconf import OmegaConf

from rcpsp_lab.lab.config.groups import (
    GROUPS,
    METHOD_SECTIONS,
    PARTS_UNDER,
    built_in_files,
    bundled,
    files_in,
)
from rcpsp_lab.lab.config.trees import TOO_DEEP, Tree, check_depth
from rcpsp_lab.support.errors import InputError, at, suggest, warn

ROOT = "rcpsp_lab_root"  # conf/config.yaml gets this name, so that no user's file hides it.


class LoadedConfig(NamedTuple):
    """A configuration as it was loaded from YAML files, before values are overridden."""

    tree: Tree  # Its interpolations are not resolved yet.
    choices: dict[str, str]  # the option of each group


class Options:
    """The options of each config group, from the bundled folder and the user's config folders.

    A user's option wins over a built-in one of the same name. The user's folders are added to
    `sys.path`, so that the modules in them can be imported.
    """

    def __init__(self, config_dirs: Iterable[str | Path] = ()) -> None:
        self.config_dirs = list(dict.fromkeys(Path(folder).resolve() for folder in config_dirs))
        self._built_in = built_in_files()
        self.files = {group: dict(files) for group, files in self._built_in.items()}
        # Hydra's public `compose` keeps global state, and fails inside a user's own Hydra app.
        search_path = create_config_search_path(str(bundled("conf")))
        for folder in self.config_dirs:
            self._add_folder(folder)
            search_path.prepend("user", f"file://{folder}", SearchPathQuery(provider="main"))
        make_importable(*self.config_dirs)
        ConfigStore.instance().store(ROOT, OmegaConf.load(bundled("conf") / "config.yaml"))
        self._loader = ConfigLoaderImpl(search_path)
        self._loaded: dict[tuple[str, ...], LoadedConfig] = {}

    def _add_folder(self, folder: Path) -> None:
        """Register the options in a user's folder. Their names must be new among the user's."""
        if not folder.is_dir():
            raise InputError(f"--config-dir {folder}: there is no such folder")
        for group, files in files_in(folder).items():
            for name, path in files.items():
                if self._is_users(group, name):
                    other = self.files[group][name]
                    raise InputError(f"{path} would be hidden by {other}; give it another name")
                self.files[group][name] = path

    def _is_users(self, group: str, name: str) -> bool:
        """Return whether this option comes from one of the user's folders."""
        return self.files[group].get(name) != self._built_in[group].get(name)

    def path(self, group: str, name: object) -> Path:
        """Return the file of an option, or raise an InputError that suggests other names."""
        if str(name) not in self.files[group]:
            for misnamed in (folder / group / f"{name}.yml" for folder in self.config_dirs):
                if misnamed.exists():
                    raise InputError(f"{misnamed}: Hydra reads only .yaml files; rename it")
            raise InputError(f"there is no {group}={name}. {suggest(str(name), self.files[group])}")
        return self.files[group][str(name)]

    def warn_of_shadowing(self, choices: dict[str, str]) -> None:
        """Warn of each chosen option whose user's file hides a built-in one of the same name."""
        for group, name in choices.items():
            if name in self._built_in[group] and self._is_users(group, name):
                warn(f"{group}={name} is your {self.files[group][name]}, not the built-in one")

    def preset(self, name: object = None) -> LoadedConfig:
        """Return the whole configuration of a preset, or of the default preset."""
        if name is None:
            return self._load(ROOT)
        path = self.path("algorithm", name)
        loaded = self._load(ROOT, f"algorithm='{path.stem}'")
        for key in ("budget", "dataset", "tracking"):
            if not isinstance(loaded.tree[key], dict):
                raise InputError(f"{path}: {key} must be a section with keys under it")
        if "algorithm" in loaded.tree:
            raise InputError(f"{path}: a preset must begin with the line # @package _global_")
        if self._is_users("algorithm", path.stem):
            allowed = {*self.preset().tree, *METHOD_SECTIONS, PARTS_UNDER}
            if unknown := [key for key in loaded.tree if key not in allowed]:
                raise InputError(
                    f"{path}: {unknown[0]} is not a top-level key. Does it belong under solver?"
                )
        return loaded

    def option(self, group: str, name: object) -> Tree:
        """Return a tree that holds one option, as the section under its group's name."""
        path = self.path(group, name)
        if self._is_users(group, path.stem):
            return self._load(f"{group}/{path.stem}").tree
        return {group: _plain_section(path)}

    def _load(self, *words: str) -> LoadedConfig:
        """Compose a config name and its overrides with Hydra.

        The result is cached, because Hydra takes a fifth of a second for it.
        """
        if words not in self._loaded:
            try:
                loaded = self._loader.load_configuration(
                    words[0], list(words[1:]), RunMode.RUN, False
                )
            except RecursionError:
                raise InputError(f"cannot compose {words[-1]}: {TOO_DEEP}") from None
            except Exception as error:  # Hydra, OmegaConf and PyYAML raise unrelated types.
                reason = " ".join(str(error).split("\n\n")[0].split())
                raise InputError(f"cannot compose {words[-1]}: {reason}") from None
            tree: Any = OmegaConf.to_container(loaded)
            with at(f"cannot compose {words[-1]}"):
                check_depth(tree)
            hydra_choices = tree.pop("hydra")["runtime"]["choices"]
            choices = {group: hydra_choices[group] for group in GROUPS if hydra_choices.get(group)}
            self._loaded[words] = LoadedConfig(tree, choices)
        return self._loaded[words]


@cache
def _plain_section(path: Path) -> Any:
    """Read a built-in option. It includes no other file, so Hydra is not needed."""
    return OmegaConf.to_container(OmegaConf.load(path))


def options_in(config_dirs: Iterable[str | Path | None] = ()) -> Options:
    """Return the options of these folders together with the built-in ones.

    Modules in the current folder become importable too.
    """
    folders = [folder for folder in config_dirs if folder]
    options = Options(folders) if folders else built_in_options()
    make_importable(Path.cwd())
    return options


@cache
def built_in_options() -> Options:
    """Return the built-in options alone. They are read once in each process."""
    return Options()


def make_importable(*folders: Path) -> None:
    """Append the folders to `sys.path`, unless they are there already."""
    sys.path += [str(folder) for folder in dict.fromkeys(folders) if str(folder) not in sys.path]
