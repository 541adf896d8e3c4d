"""Results as text, and back. Reading builds only records of the listed modules, so a file can name no code to run."""

from __future__ import annotations

import base64
import io
import pickle
import zlib
from collections.abc import Collection
from typing import Any

_STANDARD = (("fractions", "Fraction"), ("decimal", "Decimal"), ("builtins", "range"))


def as_text(value: object) -> str:
    return base64.b64encode(zlib.compress(pickle.dumps(value), 1)).decode()


class _Reader(pickle.Unpickler):
    def __init__(self, data: bytes, modules: Collection[str]) -> None:
        super().__init__(io.BytesIO(data))
        self._modules = modules

    def find_class(self, module: str, name: str) -> Any:
        if (module, name) in _STANDARD:
            return super().find_class(module, name)
        if module in self._modules and name.isidentifier():
            found = super().find_class(module, name)
            # Neither a function, nor a class that the module has only imported.
            if isinstance(found, type) and found.__module__ == module:
                return found
        raise pickle.UnpicklingError(f"{module}.{name} is no record of a result")


def from_text(text: str, modules: Collection[str]) -> Any:
    """None if it is damaged, or names anything but a class of these modules."""
    try:
        return _Reader(zlib.decompress(base64.b64decode(text)), modules).load()
    except Exception:  # a damaged pickle may raise anything
        return None
