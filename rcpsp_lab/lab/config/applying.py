"""Put the values of overrides into a tree, and say what is wrong with a key that has no place."""

from typing import cast

from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from rcpsp_lab.lab.config.groups import CLASS_SECTIONS, GROUPS, OptionFiles
from rcpsp_lab.lab.config.options import Loaded
from rcpsp_lab.lab.config.overrides import VERBATIM, Overrides, bare, displaced_by, section_name
from rcpsp_lab.lab.config.trees import TOO_DEEP, Tree, flatten, get, has, put
from rcpsp_lab.support.errors import InputError, suggest


class UnknownKey(InputError):
    """A key that the chosen parts do not have."""


def check_keys(values: Overrides, loaded: Loaded, files: OptionFiles) -> None:
    for key, value in values.items():
        name = bare(key)
        if name in GROUPS:  # only a deletion gets here
            hint = f"give {name}=none" if "none" in files[name] else "choose another option"
            raise InputError(f"{key}: a group cannot be left out; {hint}")
        if not has(loaded.tree, name):
            if not key.startswith("+"):
                raise unknown_key(name, loaded, files)
            continue
        present = get(loaded.tree, name)
        if key.startswith("~") and value is not None and value != present:
            raise InputError(f"{key}={value}: it is {present}, so there is nothing to delete")
        if "." not in name and isinstance(present, dict) and not isinstance(value, dict):
            keys = [f"{name}.{each}" for each in present if each != "_target_"]
            raise InputError(f"{name} is a section, not a value. Set one of {', '.join(keys)}")


def resolved(tree: Tree, values: Overrides) -> Tree:
    """The tree with these values put in, and its interpolations filled in.

    A key that is deleted from a part is left to its class's default. Any other becomes null.
    """
    given = {bare(key): value for key, value in values.items() if not key.startswith("~")}
    displaced = displaced_by(key for key, value in given.items() if value is not None)
    for key, value in (dict.fromkeys(displaced) | given).items():
        put(tree, key, None if key in VERBATIM else value)
    for key in (bare(key) for key in values if key.startswith("~")):
        put(tree, key, None)
        if section_name(key) in CLASS_SECTIONS:
            section, _, last = key.rpartition(".")
            del get(tree, section)[last]
    try:
        tree = cast(Tree, OmegaConf.to_object(OmegaConf.create(tree)))
    except OmegaConfBaseException as error:
        raise InputError(f"{error.full_key}: {str(error).splitlines()[0]}") from None
    except RecursionError:
        raise InputError(f"the configuration cannot be resolved: {TOO_DEEP}") from None
    for key in VERBATIM & set(given):  # after resolving, so that ${ in a path stays text
        put(tree, key, given[key])
    return tree


def unknown_key(key: str, loaded: Loaded, files: OptionFiles) -> UnknownKey:
    (tree, choices), (section, _, name) = loaded, key.partition(".")
    keys = [k for k in flatten(tree) if not k.endswith("_target_")]
    if section not in tree:
        nested = [k for k in keys if k.rpartition(".")[2].lower() == key.lower()]
        hint = (
            f"Did you mean {nested[0]}?"
            if nested
            else suggest(section, {*tree, *choices, "experiment"})
        )
        return UnknownKey(f"there is no key {key}. {hint}")
    owners = [
        f"{section}={option}"
        for option, path in files.get(section, {}).items()
        if f"\n{name}:" in "\n" + path.read_text(encoding="utf-8", errors="replace")
    ]
    subject = f"{section}={choices[section]} has" if section in choices else "there is"
    own = [k for k in keys if k.startswith(f"{section}.")]
    hint = f"It belongs to {' or '.join(owners)}." if owners else suggest(key, own)
    return UnknownKey(f"{subject} no key {key}. {hint}")
