"""Importing what a registry names, so that listing a part does not load its libraries."""

from importlib import import_module
from typing import Any


def import_by_name(reference: str, package: str | None) -> Any:
    """`reference` is "module:Name", for a module of `package`."""
    module, name = reference.split(":")
    return getattr(import_module(f".{module}", package), name)
