"""The configurations of one command: a single run, a sweep, or a named study."""

from collections.abc import Iterable
from pathlib import Path

import yaml
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from rcpsp_lab.data.shell import split_words
from rcpsp_lab.data.text import at, decode, read_bytes
from rcpsp_lab.errors import InputError
from rcpsp_lab.lab.config.composer import Composer
from rcpsp_lab.lab.config.overrides import Overrides, Sweep, displaced_by, expand, parse
from rcpsp_lab.lab.config.schema import Config, Model


class Study(BaseModel):
    """Each line of `sweeps` is a command line for `run -m`, which `common` is added to."""

    model_config = ConfigDict(extra="forbid")
    common: str = ""
    sweeps: list[str] = Field(min_length=1)


def read_yaml(path: Path, model: type[Model]) -> Model:
    with at(path):
        try:
            return model.model_validate(yaml.safe_load(decode(read_bytes(path), str(path))))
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
    words = [w.removeprefix("+") if w.startswith("+experiment=") else w for w in words]
    given = parse(words, multirun or any(word.startswith("experiment=") for word in words))
    names = given.pop("experiment", [])
    if len(names) > 1:
        raise InputError("run one experiment at a time")
    sweeps = [_over(line, given) for line in _study(composer, names[0])] if names else [given]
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
    study = read_yaml(path, Study)
    with at(path):
        common = {"tracking.experiment": [name]} | parse(split_words(study.common), multirun=True)
        return [_over(common, parse(split_words(line), multirun=True)) for line in study.sweeps]


def _over(base: Sweep, given: Sweep) -> Sweep:
    displaced = displaced_by(given)
    return {key: values for key, values in base.items() if key not in displaced} | given
