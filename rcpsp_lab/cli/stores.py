"""How commands name a store."""

from rcpsp_lab.data.shell import join_words
from rcpsp_lab.errors import InputError, suggest
from rcpsp_lab.lab.config.overrides import parse_single
from rcpsp_lab.lab.config.schema import TrackingSettings
from rcpsp_lab.lab.terminal import printable
from rcpsp_lab.lab.tracking.store import Store


def tracking_settings(words: list[str]) -> TrackingSettings:
    """For commands that take no other overrides."""
    keys = {f"tracking.{field}": field for field in TrackingSettings.model_fields}
    given = parse_single(words)
    for key in given.keys() - keys.keys():
        raise InputError(f"{key} means nothing to this command. {suggest(key, keys)}")
    return TrackingSettings(**{keys[key]: value for key, value in given.items() if value})


def ui_hint(tracking: TrackingSettings) -> str:
    if tracking.server:
        return f"Compare runs in the MLflow UI at {printable(Store(tracking))}"
    words = [] if tracking.dir == TrackingSettings().dir else [f"tracking.dir={tracking.dir}"]
    return (
        f"Compare runs in the MLflow UI with: {printable(join_words(['rcpsp-lab', 'ui', *words]))}"
    )
