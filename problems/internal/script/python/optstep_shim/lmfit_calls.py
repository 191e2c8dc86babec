"""lmfit. It is watched above SciPy, which sees bounded parameters only in disguise."""
from __future__ import annotations

import copy
import re
from types import ModuleType
from typing import Any

import numpy as np

from . import source
from .call import Call, Ways, Wish
from .posed import Array, Posed, flat, spread, sum_of_squares
from .scipy_fits import MINPACK_RULES
from .scipy_minimize import MANY
from .watcher import Watcher

SQUARES = ("leastsq", "least_squares")


def install(lmfit: ModuleType, watcher: Watcher) -> None:
    for name in ("minimize", "leastsq", "least_squares", "scalar_minimize"):
        setattr(lmfit.Minimizer, name, watcher.wrap(getattr(lmfit.Minimizer, name), "lmfit.Minimizer." + name, Lmfit))


class Lmfit(Call):
    def read_arguments(self) -> None:
        self.minimizer = self.arguments["self"]
        self.params = copy.deepcopy(self.arguments.get("params") or self.minimizer.params)
        self.names = [name for name, parameter in self.params.items() if not parameter.expr]
        self.start = self.point_of(self.params)
        self.function = self.minimizer.userfcn
        self.model: Any = getattr(self.minimizer, "model", None)
        self.extra, self.named = tuple(self.minimizer.userargs or ()), dict(self.minimizer.userkws or {})
        own = self.original.__name__
        self.method = self.arguments.get("method", {"minimize": "leastsq", "scalar_minimize": "Nelder-Mead"}.get(own, own))
        if self.method == "emcee":
            raise ValueError("sampling is no minimization")
        if self.model is not None:
            self.name = "lmfit.Model.fit"
        elif self.through and self.through[-1].f_code.co_name == "minimize":
            self.name = "lmfit.minimize"

    def point_of(self, params: Any, *args: Any, **kwargs: Any) -> Array:
        return np.array([params[name].value for name in self.names], float)

    def invoke(self) -> Any:
        self.minimizer.userfcn = self.recording(self.function, self.point_of, self.f_of)
        try:
            return self.original(**self.arguments)
        finally:
            self.minimizer.userfcn = self.function

    def cleaned(self, result: Any) -> Array:
        residuals = flat(result)
        return residuals[~np.isnan(residuals)] if self.minimizer.nan_policy == "omit" else residuals

    def f_of(self, result: Any) -> float:
        with np.errstate(all="ignore"):
            values = self.cleaned(result)
            return float(values[0]) if values.size == 1 and self.method not in SQUARES else sum_of_squares(values)

    def read_result(self, result: Any) -> None:
        self.end, self.success = self.point_of(result.params), bool(result.success)
        self.message = str(getattr(result, "message", "") or "it returned")
        if self.method == "leastsq":
            rule = MINPACK_RULES.get(getattr(result, "ier", 0), "")
            self.rule = re.sub(r" = \{.*?\}", "", rule)  # its tolerances differ between versions
        if self.success and self.method in SQUARES and not result.errorbars:
            self.warnings.append("Covariance of the parameters could not be estimated")

    def at(self, x: Array) -> Any:
        for name, value in zip(self.names, x):
            self.params[name].value = float(value)
        self.params.update_constraints()
        return self.params

    def pose(self) -> Posed:
        def value(x: Array) -> Array:
            return self.cleaned(self.function(self.at(x), *self.extra, **self.named))

        posed = Posed(self.names, value, squares=True, data=source.data_of(self.function, self.extra, self.named))
        posed.lower = np.array([self.params[name].min for name in self.names])
        posed.upper = np.array([self.params[name].max for name in self.names])
        posed.held = [i for i, name in enumerate(self.names) if not self.params[name].vary]
        posed.absolute_sigma = not self.minimizer.scale_covar
        if self.model is not None and not np.iscomplexobj(self.extra[0]):
            self.describe_model(posed)
        elif self.method not in SQUARES:
            posed.squares = value(self.start).size > 1
        return posed

    def describe_model(self, posed: Posed) -> None:
        observed, weights = flat(self.extra[0]), self.extra[1]
        sigma = np.ones(observed.size) if weights is None else 1 / spread(weights, observed.size)
        posed.observed, posed.sigma = observed, None if weights is None else sigma
        # The model's own residual raises at a NaN, and its sign differs between versions.
        posed.value = lambda x: (flat(self.model.eval(self.at(x), **self.named)) - observed) / sigma
        posed.data = source.data_of(self.model.func, named={**self.named, "data": observed})
        if len(self.model.independent_vars) == 1:
            name = self.model.independent_vars[0]
            posed.inputs, posed.labels = source.numbers(self.named.get(name)), (name, "data")

    def is_direct(self) -> bool:
        return all("lmfit" in frame.f_code.co_filename for frame in self.through)

    def written(self, keyword: str) -> str | None:
        order = ["fcn", "params"] if self.name == "lmfit.minimize" else ["method", "params"]
        return source.argument(self.filename, self.line, self.name.rpartition(".")[2], order, keyword)

    def alternatives(self, wish: Wish) -> list[dict[str, str]]:
        start = {}
        if wish.start is not None:
            values = {name: v for name, v in zip(self.names, wish.start) if self.params[name].vary}
            if self.model is not None:  # Model.fit takes a start for each parameter by its name
                start = {name: repr(v) for name, v in values.items()}
            elif self.written("params"):
                setting = f"lambda p: [p[k].set(value=v) for k, v in {values}.items()] and p"
                start = {"params": f"({setting})({self.written('params')}.copy())"}
            else:
                return []
        chooses = self.original.__name__ == "minimize"
        methods = [{"method": repr(method)} for method in (*SQUARES, "nelder") if method != self.method and chooses]
        ways: Ways = {"same": [{}], "longer": [{"max_nfev": str(MANY)}], "method": methods,
                      "values-only": methods[-1:]}
        if self.model is not None:
            ways["finite"] = [{"nan_policy": "'omit'"}]
        return [{**start, **way} for way in ways.get(wish.idea, [])]

    def again(self, changes: dict[str, Any]) -> Call:
        changes, minimizer = dict(changes), copy.copy(self.minimizer)
        params = changes.pop("params", None) or copy.deepcopy(self.at(self.start))
        for name in self.names:
            params[name].value = changes.pop(name, params[name].value)
        minimizer.max_nfev = changes.pop("max_nfev", minimizer.max_nfev)
        minimizer.userargs, minimizer.userkws, minimizer._abort = self.extra, self.named, False
        if changes.pop("nan_policy", None):
            minimizer.nan_policy = "omit"
        return Lmfit(self.name, self.original, {**self.arguments, "self": minimizer, "params": params, **changes})
