"""How commands name a store."""

from rcpsp_lab.lab.config.overrides import parse_single
from rcpsp_lab.lab.config.schema import TrackingSettings
from rcpsp_lab.lab.terminal import printable
from rcpsp_lab.lab.tracking.origin import command_line
from rcpsp_lab.lab.tracking.store import Store
from rcpsp_lab.support.errors import InputError, suggest


def tracking_settings(words: list[str]) -> TrackingSettings:
    """For commands that take no other overrides."""
    keys = {f"tracking.{field}": field for field in TrackingSettings.model_fields}
    given = parse_single(words)
    for key in given.keys() - keys.keys():
        raise InputError(f"{key} means nothing to this command. {suggest(key, keys)}")
    return TrackingSettings(**{keys[key]: value for key, value in given.items() if value})


def ui_hint(tracking: TrackingSettings) -> str:
    store = Store(tracking)
    if store.has_own_ui:
        return printable(f"Compare runs in the MLflow UI at {store}")
    words = [f"tracking.dir={tracking.dir}"] * ("dir" in tracking.model_fields_set)
    words += [f"tracking.uri={tracking.uri}"] * bool(tracking.uri)
    return printable(
        f"Compare runs in the MLflow UI with: {command_line(['rcpsp-lab', 'ui', *words])}"
    )
