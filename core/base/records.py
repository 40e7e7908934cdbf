"""Rebuilding dataclasses from JSON, with every value checked against its annotation."""

import dataclasses
import math
import types
from collections.abc import Callable
from contextlib import suppress
from enum import Enum
from functools import cache
from typing import Any, TypeVar, get_args, get_origin, get_type_hints

Record = TypeVar("Record")
_hints_of: Callable[[Any], dict[str, Any]] = cache(get_type_hints)


def from_json(record_type: type[Record], values: Any, **ready: Any) -> Record:
    """Raises ValueError, naming the field, for a value that is missing or of the wrong type."""
    if not isinstance(values, dict):
        raise ValueError(f"expected an object, not {values!r:.40}")
    hints = _hints_of(record_type)
    for field in dataclasses.fields(record_type):  # type: ignore[arg-type]
        has_default = field.default is not dataclasses.MISSING
        if field.name in ready or (has_default and field.name not in values):
            continue
        if field.name not in values:
            raise ValueError(f"{field.name} is missing")
        try:
            ready[field.name] = _checked(hints[field.name], values[field.name])
        except ValueError as error:
            raise ValueError(f"{field.name}: {error}") from None
    return record_type(**ready)


def _checked(hint: Any, value: Any) -> Any:
    origin, arguments = get_origin(hint), get_args(hint)
    if origin is types.UnionType:
        if value is None and types.NoneType in arguments:
            return None
        *others, last = (each for each in arguments if each is not types.NoneType)
        for each in others:
            with suppress(ValueError):
                return _checked(each, value)
        return _checked(last, value)
    if origin is tuple and isinstance(value, list):
        hints = arguments[:1] * len(value) if arguments[-1] is ... else arguments
        if len(hints) == len(value):
            return tuple(map(_checked, hints, value))
    if origin is dict and isinstance(value, dict):
        return {key: _checked(arguments[1], item) for key, item in value.items()}
    if isinstance(hint, type) and dataclasses.is_dataclass(hint):
        return from_json(hint, value)
    if isinstance(hint, type) and issubclass(hint, Enum):
        return hint(value)
    if hint is float and type(value) in (int, float) and math.isfinite(value):
        return float(value)
    if hint is not float and type(value) is hint:
        return value
    raise ValueError(f"{value!r:.40} is not valid here")
