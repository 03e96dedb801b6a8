"""The configurations of one command: a single run, a sweep, or a named study."""

from collections.abc import Iterable
from pathlib import Path

import yaml
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from rcpsp_lab.lab.config.composer import Composer
from rcpsp_lab.lab.config.overrides import Overrides, Sweep, bare, expand, over, parse
from rcpsp_lab.lab.config.schema import Config, Model
from rcpsp_lab.lab.config.trees import TOO_DEEP, check_depth
from rcpsp_lab.support.errors import InputError
from rcpsp_lab.support.files import read_bytes
from rcpsp_lab.support.shell import split_words
from rcpsp_lab.support.text import at, decode


class Study(BaseModel):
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
    study, files = read_yaml(path, Study), composer.options.files
    with at(path):
        common = {"tracking.experiment": [name]} | parse(split_words(study.common), True, files)
        return [over(common, parse(split_words(line), True, files)) for line in study.sweeps]
