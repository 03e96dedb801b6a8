"""The YAML files of each group, built in or in the user's folders, as Hydra reads them.

All use of Hydra's private parts is here.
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

ROOT = "rcpsp_lab_root"  # conf/config.yaml, under a name that no file of a user's will hide


class Loaded(NamedTuple):
    tree: Tree  # not resolved yet
    choices: dict[str, str]  # the option of each group


class Options:
    """A user's option wins over a built-in one of its name. Users' modules become importable."""

    def __init__(self, config_dirs: Iterable[str | Path] = ()) -> None:
        self.config_dirs = list(dict.fromkeys(Path(each).resolve() for each in config_dirs))
        self._built_in = built_in_files()
        self.files = {group: dict(files) for group, files in self._built_in.items()}
        # Hydra's public `compose` keeps global state, and fails inside a user's own Hydra app.
        search_path = create_config_search_path(str(bundled("conf")))
        for folder in self.config_dirs:
            self._add(folder)
            search_path.prepend("user", f"file://{folder}", SearchPathQuery(provider="main"))
        make_importable(*self.config_dirs)
        ConfigStore.instance().store(ROOT, OmegaConf.load(bundled("conf") / "config.yaml"))
        self._loader = ConfigLoaderImpl(search_path)
        self._loaded: dict[tuple[str, ...], Loaded] = {}

    def _add(self, folder: Path) -> None:
        if not folder.is_dir():
            raise InputError(f"--config-dir {folder}: there is no such folder")
        for group, files in files_in(folder).items():
            for name, path in files.items():
                if self._is_own(group, name):
                    other = self.files[group][name]
                    raise InputError(f"{path} would be hidden by {other}; give it another name")
                self.files[group][name] = path

    def _is_own(self, group: str, name: str) -> bool:
        return self.files[group].get(name) != self._built_in[group].get(name)

    def path(self, group: str, name: object) -> Path:
        if str(name) not in self.files[group]:
            for misnamed in (folder / group / f"{name}.yml" for folder in self.config_dirs):
                if misnamed.exists():
                    raise InputError(f"{misnamed}: Hydra reads only .yaml files; rename it")
            raise InputError(f"there is no {group}={name}. {suggest(str(name), self.files[group])}")
        return self.files[group][str(name)]

    def announce_own(self, choices: dict[str, str]) -> None:
        """Say which of these options are the user's in place of a built-in one."""
        for group, name in choices.items():
            if name in self._built_in[group] and self._is_own(group, name):
                warn(f"{group}={name} is your {self.files[group][name]}, not the built-in one")

    def preset(self, name: object = None) -> Loaded:
        """The whole configuration of a preset, or of the default one."""
        if name is None:
            return self._load(ROOT)
        path = self.path("algorithm", name)
        loaded = self._load(ROOT, f"algorithm='{path.stem}'")
        for key in ("budget", "dataset", "tracking"):
            if not isinstance(loaded.tree[key], dict):
                raise InputError(f"{path}: {key} must be a section with keys under it")
        if "algorithm" in loaded.tree:
            raise InputError(f"{path}: a preset must begin with the line # @package _global_")
        usual = (
            {*self.preset().tree, *METHOD_SECTIONS, PARTS_UNDER}
            if self._is_own("algorithm", path.stem)
            else loaded.tree
        )
        for key in loaded.tree.keys() - usual:
            raise InputError(f"{path}: {key} is no top-level key. Does it belong under solver?")
        return loaded

    def option(self, group: str, name: object) -> Tree:
        """A tree that holds the group's section."""
        path = self.path(group, name)
        if self._is_own(group, path.stem):
            return self._load(f"{group}/{path.stem}").tree
        return {group: _plain_section(path)}

    def _load(self, *words: str) -> Loaded:
        """Hydra takes a fifth of a second to compose, so each is composed once."""
        if words not in self._loaded:
            try:
                loaded = self._loader.load_configuration(
                    words[0], list(words[1:]), RunMode.RUN, False
                )
            except RecursionError:
                raise InputError(f"cannot compose {words[-1]}: {TOO_DEEP}") from None
            except Exception as error:  # Hydra, OmegaConf and PyYAML each fail in their own ways
                reason = " ".join(str(error).split("\n\n")[0].split())
                raise InputError(f"cannot compose {words[-1]}: {reason}") from None
            tree: Any = OmegaConf.to_container(loaded)
            with at(f"cannot compose {words[-1]}"):
                check_depth(tree)
            chosen = tree.pop("hydra")["runtime"]["choices"]
            self._loaded[words] = Loaded(tree, {g: chosen[g] for g in GROUPS if chosen.get(g)})
        return self._loaded[words]


@cache
def _plain_section(path: Path) -> Any:
    """Of a built-in option, which includes no other file and so needs no composing."""
    return OmegaConf.to_container(OmegaConf.load(path))


def options_in(config_dirs: Iterable[str | Path | None] = ()) -> Options:
    """Those of these folders, with the built-in ones, which alone are read only once."""
    folders = [folder for folder in config_dirs if folder]
    options = Options(folders) if folders else built_in_options()
    make_importable(Path.cwd())
    return options


@cache
def built_in_options() -> Options:
    return Options()


def make_importable(*folders: Path) -> None:
    sys.path += [str(folder) for folder in dict.fromkeys(folders) if str(folder) not in sys.path]
