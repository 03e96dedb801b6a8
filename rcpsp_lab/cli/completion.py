"""Shell completion of groups, their options and keys."""

import argparse
from contextlib import suppress
from pathlib import Path
from typing import Any

import argcomplete
import yaml

from rcpsp_lab.lab.config.groups import GROUPS, KEYS_OF_EVERY_SET, built_in_files, bundled, files_in
from rcpsp_lab.lab.config.trees import flatten


class _Finder(argcomplete.CompletionFinder):
    def quote_completions(self, completions: list[str], *rest: Any) -> list[str]:
        """An override goes on after its equals sign, so no space follows that."""
        quoted = super().quote_completions(completions, *rest)
        return [each.rstrip() if completions[0].endswith("=") else each for each in quoted]


def answer_the_shell(parser: argparse.ArgumentParser, overrides: list[argparse.Action]) -> None:
    """Print the completions of the line that the shell asks about, and exit."""
    for action in overrides:
        action.completer = _complete  # type: ignore[attr-defined]
    _Finder()(parser, always_complete_options=False)


def _complete(prefix: str, parsed_args: argparse.Namespace, **unused: object) -> list[str]:
    folders = [*parsed_args.config_dir, *filter(None, [parsed_args.config_path])]
    sources = [built_in_files(), *(files_in(Path(folder)) for folder in folders)]
    options = {
        g: {name: path for each in sources for name, path in each[g].items()} for g in GROUPS
    }
    key, equals, values = prefix.partition("=")
    if equals:
        typed = prefix.removesuffix(values.rpartition(",")[2])  # a sweep's earlier values stay
        return [typed + name for name in options.get(key.lstrip("+"), ())]
    keys = _keys(bundled("conf") / "config.yaml") | {f"dataset.{k}" for k in KEYS_OF_EVERY_SET}
    section, dot, _ = key.partition(".")
    if not dot:
        sections = {each.partition(".")[0] + "." if "." in each else f"{each}=" for each in keys}
        return sorted({*(f"{group}=" for group in GROUPS), *sections, "solver."})
    for path in options["algorithm"].values() if section == "solver" else ():
        keys |= _keys(path)
    for path in options.get(section, {}).values():
        keys |= _keys(path, f"{section}.")
    return sorted(f"{each}=" for each in keys)


def _keys(path: Path, prefix: str = "") -> set[str]:
    with suppress(Exception):  # a broken file is reported by the command that uses it
        keys = flatten(yaml.safe_load(path.read_bytes()), prefix)
        return {key for key in keys if not key.endswith(("_target_", "defaults"))}
    return set()
