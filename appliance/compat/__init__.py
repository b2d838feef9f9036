"""Keeps programs that were written against an earlier release working. Nothing else in the package uses it.

`moves` says where each module and name has gone, and the finder here serves it under its old name.
"""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType

from appliance.compat.moves import MODULES, NAMES

_PREFIX = "appliance."
_KEPT_BOARD = "appliance.features.headquarters.pages.kept_board"
# The packages that modules have left.
_PARENTS = {old.rpartition(".")[0] for old in MODULES}
# For each module, the old names that it forwards: to which module, and to which name there.
_forwarded: dict[str, dict[str, tuple[str, str]]] = {}
_unpatched: dict[tuple[str, str], object] = {}


class _Forwarding(ModuleType):
    """Setting an old name sets the new one, so that a program's patches still take effect."""

    def __getattr__(self, name: str) -> object:
        if name == "__all__":
            return [each for each in (*vars(self), *_forwarded[self.__name__]) if not each.startswith("_")]
        if home := _forwarded[self.__name__].get(name):
            return getattr(import_module(home[0]), home[1])
        if f"{self.__name__}.{name}".removeprefix(_PREFIX) in MODULES:
            return import_module(f"{self.__name__}.{name}")
        raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")

    def __setattr__(self, name: str, value: object) -> None:
        if home := _forwarded[self.__name__].get(name):
            _unpatched.setdefault(home, self.__getattr__(name))
            setattr(import_module(home[0]), home[1], value)
        else:
            super().__setattr__(name, value)

    def __delattr__(self, name: str) -> None:
        """This is how `unittest.mock` undoes a patch of a name that is not in the module's own dict."""
        if home := _forwarded[self.__name__].get(name):
            setattr(import_module(home[0]), home[1], _unpatched.pop(home, self.__getattr__(name)))
        else:
            super().__delattr__(name)


def _forward(module: ModuleType, old: str) -> None:
    for home, names in NAMES.get(old, {}).items():
        for was, _, now in (each.partition("=") for each in names.split()):
            _forwarded.setdefault(module.__name__, {})[was] = _PREFIX + home, now or was
    if old == "web.site":
        module.Site.board = property(lambda site: import_module(_KEPT_BOARD).board_of(site))
    if old in _PARENTS:
        _forwarded.setdefault(module.__name__, {})
    if module.__name__ in _forwarded and not isinstance(module, _Forwarding):
        module.__class__ = _Forwarding


class _Stayed(SourceFileLoader):
    """Loads a module that is where it was, though some of its names are not."""

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        _forward(module, self.name.removeprefix(_PREFIX))


class _Gone(SourceFileLoader):
    """Gives the very module that took the place of an old one. An old package has only its names left."""

    def exec_module(self, module: ModuleType) -> None:
        old = self.name.removeprefix(_PREFIX)
        if old in MODULES:
            module = sys.modules[self.name] = import_module(_PREFIX + MODULES[old])
        _forward(module, old)


class _Finder:
    def find_spec(self, name: str, path: Sequence[str] | None, target: object = None) -> ModuleSpec | None:
        old = name.removeprefix(_PREFIX)
        if old == name or (old not in MODULES and old not in NAMES and old not in _PARENTS):
            return None
        # A checkout that was updated may keep an old package's folder, with only its cache in it.
        if (found := PathFinder.find_spec(name, path)) and found.origin:
            found.loader = _Stayed(name, found.origin)
            return found
        return ModuleSpec(name, _Gone(name, ""), is_package=old not in MODULES)


def install() -> None:
    # First, or the modules of a package that has moved would be loaded a second time under the old name.
    sys.meta_path.insert(0, _Finder())
