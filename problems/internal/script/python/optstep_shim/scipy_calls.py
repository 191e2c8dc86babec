"""Wraps SciPy's entry points."""
from __future__ import annotations

import sys
from types import ModuleType

from .call import Call
from .scipy_fits import CurveFit, LeastSquares
from .scipy_fmin import METHODS, Fmin
from .scipy_minimize import Minimize
from .watcher import Watcher

KINDS: dict[str, type[Call]] = {
    "minimize": Minimize, "curve_fit": CurveFit, "least_squares": LeastSquares, "leastsq": LeastSquares,
    **{name: Fmin for name in METHODS},
}


def install(optimize: ModuleType, watcher: Watcher) -> None:
    modules = [module for name, module in list(sys.modules.items()) if name.startswith("scipy.optimize")]
    wrappers = {}
    for name, kind in KINDS.items():
        if hasattr(optimize, name):
            wrappers[id(getattr(optimize, name))] = watcher.wrap(getattr(optimize, name), "scipy.optimize." + name, kind)
    for module in modules:
        for name, value in list(vars(module).items()):
            if id(value) in wrappers:
                setattr(module, name, wrappers[id(value)])
            elif name.startswith("_minimize_") and getattr(value, "__module__", "") == module.__name__:
                # The fmin family keeps its status to itself, but gets it from these.
                setattr(module, name, watcher.wrap(value, name, None))
