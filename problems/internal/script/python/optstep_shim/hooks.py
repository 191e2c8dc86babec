"""Wraps the solvers as their modules are loaded, so that the script's own order of imports stands."""
from __future__ import annotations

import importlib
import importlib.util
import sys
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any, Callable

from . import tensors
from .taping import Taping
from .watcher import Watcher

# The shim's module that wraps each of these.
WRAPPERS = {
    "scipy.optimize": "scipy_calls",
    "lmfit": "lmfit_calls",
    "statsmodels.base.model": "statsmodels_calls",
}


class AfterImport:
    """A finder that lets the others load a module, and then acts on it."""

    def __init__(self, actions: dict[str, Callable[[ModuleType], None]]) -> None:
        self.actions = actions

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        action = self.actions.pop(name, None)
        if action is None:
            return None
        try:
            spec = importlib.util.find_spec(name)
        finally:
            self.actions[name] = action  # someone may only be asking whether it exists
        if spec is not None and spec.loader is not None:
            spec.loader = Acting(spec.loader, action)  # type: ignore[assignment]
        return spec


class Acting:
    def __init__(self, loader: Any, action: Callable[[ModuleType], None]) -> None:
        self.loader, self.action = loader, action

    def __getattr__(self, name: str) -> Any:
        return getattr(self.loader, name)

    def exec_module(self, module: ModuleType) -> None:
        self.loader.exec_module(module)
        self.action(module)


def never_block(pyplot: ModuleType) -> None:
    def show(*args: object, **kwargs: object) -> None:
        """The script may have chosen a backend with windows."""
    vars(pyplot)["show"] = show


def install(watcher: Watcher, taping: Taping) -> None:
    def wrap(module: ModuleType) -> None:
        importlib.import_module("." + WRAPPERS[module.__name__], __package__).install(module, watcher)

    actions: dict[str, Callable[[ModuleType], None]] = {name: wrap for name in WRAPPERS}
    actions["matplotlib.pyplot"] = never_block
    actions["torch"] = lambda module: tensors.install(module, taping.tape)
    actions["multiprocessing.process"] = lambda module: watcher.workers.watch_starts(module, watcher.solving)
    for name, action in actions.items():
        if name in sys.modules:  # by a sitecustomize
            action(sys.modules[name])
    sys.meta_path.insert(0, AfterImport(actions))
    sys.meta_path.insert(sys.meta_path.index(PathFinder), taping)
