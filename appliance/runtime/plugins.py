"""A subject joins the box by adding a module, not by editing a list."""

import importlib
import pkgutil
from functools import cache
from typing import Any


def module_names(package: str) -> list[str]:
    return sorted(module.name for module in pkgutil.iter_modules(importlib.import_module(package).__path__))


@cache
def gather(package: str, attribute: str) -> tuple[Any, ...]:
    """What the modules of a package declare under one name, in the order of the modules' names."""
    modules = [importlib.import_module(f"{package}.{name}") for name in module_names(package)]
    return tuple(getattr(module, attribute) for module in modules if hasattr(module, attribute))
