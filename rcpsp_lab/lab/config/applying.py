"""Applies the values of overrides to a config tree with OmegaConf, and explains unknown keys."""

from typing import cast

from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from rcpsp_lab.lab.config.groups import CLASS_SECTIONS, GROUPS, PARTS_OF, OptionFiles
from rcpsp_lab.lab.config.options import LoadedConfig
from rcpsp_lab.lab.config.overrides import VERBATIM, Overrides, bare_key, displaced_by, section_name
from rcpsp_lab.lab.config.trees import TOO_DEEP, Tree, flatten
from rcpsp_lab.support.errors import InputError, suggest


class UnknownKey(InputError):
    """An override names a key that the chosen options do not have."""

    def __init__(self, message: str, key: str = "") -> None:
        super().__init__(message)
        self.key = key


def apply_values(loaded: LoadedConfig, values: Overrides, files: OptionFiles) -> Tree:
    """Return a new tree with the overrides' values in place and all interpolations resolved.

    A key that is deleted from a class's section falls back to the class's default. Any other
    deleted key becomes null.
    """
    assignments = {bare_key(key): value for key, value in values.items() if not key.startswith("~")}
    displaced = displaced_by(key for key, value in assignments.items() if value is not None)
    try:
        config = OmegaConf.create(loaded.tree)
        for key, value in values.items():
            _check_override(key, value, config, loaded, files)
        for key, value in (dict.fromkeys(displaced) | assignments).items():
            _set(config, key, None if key in VERBATIM else value)
        for key in (bare_key(key) for key in values if key.startswith("~")):
            _set(config, key, None)
            if section_name(key) in CLASS_SECTIONS:
                section, _, name = key.rpartition(".")
                del OmegaConf.select(config, section)[name]
        tree = cast(Tree, OmegaConf.to_object(config))
    except OmegaConfBaseException as error:
        raise InputError(f"{error.full_key}: {str(error).splitlines()[0]}") from None
    except RecursionError:
        raise InputError(f"the configuration cannot be resolved: {TOO_DEEP}") from None
    return with_verbatim(
        tree, {key: value for key, value in assignments.items() if key in VERBATIM}
    )


def with_verbatim(tree: Tree, texts: Overrides) -> Tree:
    """Return the tree with these `VERBATIM` keys set, bypassing OmegaConf.

    OmegaConf would read `${` and `???` in a path, an address or a command as its own syntax.
    """
    tree = dict(tree)
    for key, text in texts.items():
        section, _, name = key.rpartition(".")
        if section:
            tree[section] = tree[section] | {name: text}
        else:
            tree[name] = text
    return tree


def has_key(config: DictConfig, key: str) -> bool:
    """Return whether the dotted key exists, even if its value is null or still missing (`???`)."""
    section_key, _, name = key.rpartition(".")
    section = OmegaConf.select(config, section_key, throw_on_resolution_failure=False)
    return isinstance(section, DictConfig) and name in list(section)


def unknown_key(key: str, loaded: LoadedConfig, files: OptionFiles) -> UnknownKey:
    """Return the error for an unknown key, naming a similar key or the options that have it."""
    tree, choices = loaded
    section, _, name = key.partition(".")
    known_keys = [known_key for known_key in flatten(tree) if not known_key.endswith("_target_")]
    if section not in tree:
        nested = [
            known_key
            for known_key in known_keys
            if known_key.rpartition(".")[2].lower() == key.lower()
        ]
        if nested:
            hint = f"Did you mean {nested[0]}?"
        else:
            hint = suggest(section, {*tree, *choices, "experiment"} - {PARTS_OF})
        return UnknownKey(f"there is no key {key}. {hint}", key)
    owners = [
        f"{section}={option}"
        for option, path in files.get(section, {}).items()
        if f"\n{name}:" in "\n" + path.read_text(encoding="utf-8", errors="replace")
    ]
    subject = f"{section}={choices[section]} has" if section in choices else "there is"
    siblings = [known_key for known_key in known_keys if known_key.startswith(f"{section}.")]
    hint = f"It belongs to {' or '.join(owners)}." if owners else suggest(key, siblings)
    return UnknownKey(f"{subject} no key {key}. {hint}", key)


def _check_override(
    key: str, value: object, config: DictConfig, loaded: LoadedConfig, files: OptionFiles
) -> None:
    """Raise an InputError if this override cannot be applied to the configuration."""
    name = bare_key(key)
    if name in GROUPS:  # Swaps were applied earlier, so this is a deletion such as `~mutation`.
        hint = f"give {name}=none" if "none" in files[name] else "choose another option"
        raise InputError(f"{key}: a group cannot be left out; {hint}")
    if not has_key(config, name):
        if key.startswith("+"):
            return
        raise unknown_key(name, loaded, files)
    if key.startswith("~") and value is not None:
        present = OmegaConf.select(config, name)
        if value != present:
            raise InputError(f"{key}={value}: it is {present}, so there is nothing to delete")
    section = loaded.tree.get(name)
    if isinstance(section, dict) and not isinstance(value, dict):
        keys = [f"{name}.{field}" for field in section if field != "_target_"]
        raise InputError(f"{name} is a section, not a value. Set one of {', '.join(keys)}")


def _set(config: DictConfig, key: str, value: object) -> None:
    try:
        OmegaConf.update(config, key, value, merge=False)
    except (TypeError, ValueError) as error:  # For example, a name is used as the index of a list.
        raise InputError(f"{key}: {str(error).splitlines()[0]}") from None
