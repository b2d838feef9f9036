"""Finding what modules declare by the names of their attributes, as `compat.plugins` did."""

import importlib
import pkgutil
from functools import cache
from typing import Any

from appliance.compat.moves import MODULES, NAMES


def module_names(package: str) -> list[str]:
    """With those that have moved out of it."""
    present = (module.name for module in pkgutil.iter_modules(importlib.import_module(package).__path__))
    old = [f"appliance.{each}".rpartition(".") for each in (*MODULES, *NAMES)]
    return sorted({*present, *(name for parent, _, name in old if parent == package)})


@cache
def gather(package: str, attribute: str) -> tuple[Any, ...]:
    """What the modules of a package declare under one name, in the order of the modules' names."""
    modules = [importlib.import_module(f"{package}.{name}") for name in module_names(package)]
    return tuple(getattr(module, attribute) for module in modules if hasattr(module, attribute))
