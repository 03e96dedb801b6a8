"""Reads the parameters that an option's class declares, with their types, bounds and defaults."""

import dataclasses
import inspect
from pkgutil import resolve_name
from typing import Any, NamedTuple, get_type_hints

from pydantic import PydanticUserError, TypeAdapter

from rcpsp_lab.lab.config.trees import Tree


class Parameter(NamedTuple):
    """A parameter of a class, and the value that one option gives it."""

    name: str
    value: Any  # the option's value, or else the default
    default: Any  # the class's default, or None if it has none
    is_listed: bool  # True if the option's file has the key. Any other key is set with a `+`.
    annotation: Any

    @property
    def schema(self) -> dict[str, Any]:
        """The JSON schema of the annotation, with keys such as `type`, `enum` and `minimum`.

        It is empty if the type is not one that a config can hold.
        """
        try:
            schema = TypeAdapter(self.annotation).json_schema()
        except PydanticUserError:
            return {}
        # An optional value has the schema of its other type.
        return dict(next(s for s in schema.get("anyOf", [schema]) if s.get("type") != "null"))


def class_of(section: Tree) -> Any:
    """Import and return the class that a section's `_target_` names."""
    return resolve_name(section["_target_"])


def parameters_of(section: Tree) -> list[Parameter]:
    """Return the parameters of a section's class that have a value, in the order of declaration."""
    cls = class_of(section)
    declaring = cls.__init__ if inspect.isclass(cls) and not dataclasses.is_dataclass(cls) else cls
    try:
        hints = get_type_hints(declaring, include_extras=True)
    except NameError:  # An annotation names a class that is imported only for type checking.
        hints = {}
    parameters = []
    for name, default in _defaults(cls).items():
        if default is not None or name in section:
            value = section.get(name, default)
            annotation = hints.get(name, type(value))
            parameters.append(Parameter(name, value, default, name in section, annotation))
    return parameters


def _defaults(cls: Any) -> Tree:
    """Return the default of each argument of a class, or None where it has none."""
    if dataclasses.is_dataclass(cls):  # Pydantic gives it a signature only when it is first built.
        defaults = {field.name: field.default for field in dataclasses.fields(cls) if field.init}
    else:
        defaults = {name: each.default for name, each in inspect.signature(cls).parameters.items()}
    missing = (dataclasses.MISSING, inspect.Parameter.empty)
    return {
        name: None if any(default is marker for marker in missing) else default
        for name, default in defaults.items()
    }
