"""Python's values as TOML."""

from __future__ import annotations

import json
import numbers
import os
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from .errors import CaseError


def _string(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def _key(key: object) -> str:
    """A dot goes into a table, as it does in a file."""
    return ".".join(_string(part) for part in str(key).split("."))


def plain(value: Any) -> Any:
    """NumPy's and xarray's values as Python's own."""
    return np.asarray(value).tolist() if hasattr(value, "__array__") else value


def value_text(value: Any, key: str) -> str:
    value = plain(value)
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, numbers.Real):
        return str(value) if isinstance(value, numbers.Integral) and abs(float(value)) < 2**53 else repr(float(value))
    if isinstance(value, (str, os.PathLike)):
        return _string(os.fsdecode(value))
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{_key(k)} = {value_text(v, f'{key}.{k}')}" for k, v in value.items()) + " }"
    if isinstance(value, Iterable) and not isinstance(value, (bytes, set, frozenset)):
        return "[" + ", ".join(value_text(entry, key) for entry in value) + "]"
    raise CaseError(f"{key}: expected a number, a text, a list or a dict, but it is {value!r}")


def case_text(case: Mapping[str, Any], prefix: str = "") -> str:
    """With a line for each key, in the order of the dictionaries."""
    return "".join(
        case_text(value, f"{prefix}{name}.")
        if isinstance(value, Mapping) and value
        else f"{_key(f'{prefix}{name}')} = {value_text(value, f'{prefix}{name}')}\n"
        for name, value in case.items()
    )
