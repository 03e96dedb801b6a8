"""The configurations of one command, from its words, a named study or a primary config file."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import yaml
from pydantic import BaseModel, ConfigDict, Field, RootModel, ValidationError

from rcpsp_lab.data.formats.dates import is_date, read_date
from rcpsp_lab.data.formats.working_time import require_start
from rcpsp_lab.lab.config.composer import Composer, announce_remarks
from rcpsp_lab.lab.config.groups import CLASS_SECTIONS, GROUPS, METHOD_SECTIONS, PROBLEM_GROUPS
from rcpsp_lab.lab.config.overrides import (
    Overrides,
    Sweep,
    bare,
    expand,
    normal_key,
    over,
    parse,
    parse_single,
    section_name,
)
from rcpsp_lab.lab.config.schema import Config, Model
from rcpsp_lab.lab.config.trees import TOO_DEEP, check_depth, flatten
from rcpsp_lab.problem.instance import Instance
from rcpsp_lab.support.encodings import decode
from rcpsp_lab.support.errors import InputError, at, suggest
from rcpsp_lab.support.files import read_bytes
from rcpsp_lab.support.shell import split_words

NAMED_BY = {"dataset": "name", "executor": "kind"}  # the key that says which option a section is
DEFAULT_ALGORITHM = "bpga_plus"
SECTIONS = {*METHOD_SECTIONS, "algorithm", *PROBLEM_GROUPS, "budget", "seed", "patience", "workers"}


class Experiment(BaseModel):
    """Each line of `sweeps` is a command line for `run -m`, which `common` is added to."""

    model_config = ConfigDict(extra="forbid")
    common: str = ""
    sweeps: list[str] = Field(min_length=1)


def read_yaml(path: Path, model: type[Model]) -> Model:
    with at(path):
        try:
            check_depth(content := yaml.safe_load(decode(read_bytes(path), str(path))))
            return model.model_validate(content)
        except RecursionError:
            raise InputError(TOO_DEEP) from None
        except yaml.YAMLError as error:
            raise InputError(
                " ".join(str(error).replace('"<unicode string>", ', "").split())
            ) from None
        except ValidationError as error:
            fault = error.errors()[0]
            place = ".".join(map(str, fault["loc"])) or "the top level"
            raise InputError(f"{place}: {fault['msg'].removeprefix('Value error, ')}") from None


def configurations(composer: Composer, words: Iterable[str], multirun: bool) -> list[Config]:
    """All are checked before any runs. The command line wins over a study."""
    words, files = list(words), composer.options.files
    in_study = "experiment" in {*composer.defaults, *(bare(w.partition("=")[0]) for w in words)}
    given = parse(words, multirun or in_study, files)
    names = given.pop("experiment", [*filter(None, [composer.defaults.get("experiment")])])
    if len(names) > 1:
        raise InputError("run one experiment at a time")
    sweeps = [over(line, given) for line in _study(composer, names[0])] if names else [given]
    jobs: dict[str, Overrides] = {
        repr(sorted(job.items())): job for s in sweeps for job in expand(s)
    }
    configs = [composer.compose(job) for job in jobs.values()]
    for section in ("tracking", "output_dir"):
        if len({repr(config.tree[section]) for config in configs}) > 1:
            raise InputError(f"the jobs of a sweep share one {section}")
    return configs


def _study(composer: Composer, name: str) -> list[Sweep]:
    path = composer.options.path("experiment", name)
    composer.options.announce_own({"experiment": path.stem})
    study, files = read_yaml(path, Experiment), composer.options.files
    with at(path):
        common = {"tracking.experiment": [name]} | parse(split_words(study.common), True, files)
        return [over(common, parse(split_words(line), True, files)) for line in study.sweeps]


def find_primary(name: str, folders: list[Path]) -> Path:
    file = name if name.endswith((".yaml", ".yml")) else f"{name}.yaml"
    if found := next(filter(Path.is_file, (folder / file for folder in folders)), None):
        return found
    raise InputError(f"there is no {file} in {' or '.join(map(str, folders))}")


def read_primary(path: Path, including: tuple[Path, ...] = ()) -> Overrides:
    """The overrides that the file stands for. It is laid over our defaults, so it may be short.

    As in Hydra, later entries of its `defaults` win, and `_self_` is last unless it is listed.
    """
    if path.resolve() in including:
        raise InputError(f"{path} includes itself")
    body = read_yaml(path, RootModel[dict[str, Any]]).root
    overrides: Overrides = {}
    with at(path):
        entries = body.pop("defaults", [])
        if not isinstance(entries, list):
            raise InputError("defaults must be a list, such as [{algorithm: bpga}]")
        for entry in entries if "_self_" in entries else [*entries, "_self_"]:
            if entry == "_self_":
                overrides = over(overrides, _values(body))
            elif isinstance(entry, dict):
                overrides |= {_group(key): option for key, option in entry.items() if option}
            elif str(entry).lstrip("/") != "config" or _is_another(
                path.with_name("config.yaml"), path
            ):
                included = find_primary(str(entry).lstrip("/"), [path.parent])
                overrides = over(overrides, read_primary(included, (*including, path.resolve())))
    return overrides


def _is_another(candidate: Path, path: Path) -> bool:
    """If the user has no config.yaml to include, `config` means ours."""
    return candidate.is_file() and candidate != path


def _group(key: str) -> str:
    group = normal_key(str(key).split()[-1].lstrip("/"))  # also after `override` or `optional`
    if group not in GROUPS:
        raise InputError(f"defaults: there is no group {group}. {suggest(group, GROUPS)}")
    return group


def _values(body: dict[str, Any]) -> Overrides:
    values: Overrides = {}
    for key, section in body.items():
        if key in CLASS_SECTIONS and isinstance(section, dict) and "_target_" in section:
            values[key] = section  # an option of its own
            continue
        for leaf, value in flatten({key: section}).items():
            if leaf == f"{key}.{NAMED_BY.get(key)}":
                values[key] = value
            else:
                values[normal_key(f"+{leaf}")] = value
    return values


def single_config(composer: Composer, words: Iterable[str], instance: Instance) -> Config:
    """For `solve`, whose defaults depend on the project."""
    overrides = with_deadline_in_periods(parse_single(words), instance)
    given: Overrides = {"durations": "pert" if instance.is_estimated else "fixed"}
    given |= {**composer.defaults, **overrides, **composer.objects}
    usual = {"durations": "pert"} if given["durations"] == "pert" else {}
    if given.keys().isdisjoint(("algorithm", "solver")):
        usual["algorithm"] = DEFAULT_ALGORITHM if given["durations"] == "fixed" else "policy_search"
    config = composer.compose(usual | overrides)
    for key in overrides:
        if section_name(key) not in SECTIONS:
            raise InputError(f"{key} has no effect on one instance; it is for `rcpsp-lab run`")
    announce_remarks(config)
    return config


def with_deadline_in_periods(overrides: Overrides, instance: Instance) -> Overrides:
    """Replace a date in `objective.deadline` by a number of the project's units of time."""
    if not is_date(text := str(overrides.get(key := "objective.deadline"))):
        return overrides
    working = require_start(instance.working_time, key)
    periods = working.latest(read_date(text, key), key)
    return overrides | {key: float(periods / instance.periods_per_unit)}
