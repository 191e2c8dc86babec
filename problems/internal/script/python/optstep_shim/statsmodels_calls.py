"""statsmodels' maximum likelihood. It is watched above SciPy, which its own Newton's method never reaches."""
from __future__ import annotations

from types import ModuleType
from typing import Any

import numpy as np

from . import source
from .call import Call, Ways, Wish
from .posed import Posed, flat, literal
from .scipy_minimize import VALUES_ONLY, limits_of
from .watcher import Watcher


def install(optimizer: ModuleType, watcher: Watcher) -> None:
    optimizer.Optimizer._fit = watcher.wrap(optimizer.Optimizer._fit, "statsmodels", Statsmodels)


class Statsmodels(Call):
    def read_arguments(self) -> None:
        self.start, self.method = flat(self.arguments["start_params"]), self.arguments.get("method", "newton")
        self.options = dict(self.arguments["kwargs"])
        self.model = self.through[-1].f_locals.get("self") if self.through else None
        if self.model is not None:
            self.name = f"statsmodels.{type(self.model).__name__}.{self.through[-1].f_code.co_name}"

    def invoke(self) -> Any:
        arguments, theirs = dict(self.arguments), self.arguments.get("callback")

        def callback(x: Any, *state: Any) -> None:
            self.mark(x)
            if theirs is not None:
                theirs(x, *state)

        arguments["objective"] = self.recording(arguments["objective"], lambda x, *_: x, float)
        if self.method in ("newton", "bfgs", "lbfgs", "nm", "cg", "ncg", "powell"):
            arguments["callback"] = callback
        return self.original(**arguments)

    def read_result(self, result: Any) -> None:
        report = result[1] or {}
        self.end, self.success = flat(result[0]), bool(report.get("converged", True))
        self.message = "converged" if self.success else "Maximum Likelihood optimization failed to converge"
        if not self.success and max(len(self.marks), report.get("iterations", 0)) >= self.arguments.get("maxiter", np.inf) - 1:
            self.message += f", within maxiter = {self.arguments['maxiter']}"

    def stop(self) -> str:
        if isinstance(self.error, np.linalg.LinAlgError):
            return "singular"
        if self.error is None and not self.success and "maxiter" not in self.message:
            return "gave-up"
        return super().stop()

    def pose(self) -> Posed:
        given, count = self.arguments, self.start.size
        names = list(getattr(self.model, "param_names", None) or getattr(self.model, "exog_names", None) or [])
        names = [str(name) for name in names[:count]] + [f"params[{i}]" for i in range(len(names), count)]
        posed = Posed(names, lambda x: given["objective"](x, *given["fargs"]))
        sign = -1 if self.method == "newton" else 1  # for that alone, the score keeps its own sign
        if self.method.title() not in ("Nm", *VALUES_ONLY) and not self.options.get("approx_grad"):
            posed.derivative = lambda x: sign * given["gradient"](x, *given["fargs"])
        if self.method == "lbfgs":
            posed.lower, posed.upper = limits_of(self.options.get("bounds"), count)
        arrays = {key: source.numbers(getattr(self.model, key, None)) for key in ("endog", "exog")}
        posed.data = {key: array for key, array in arrays.items() if array is not None}
        return posed

    def is_direct(self) -> bool:
        return self.name.endswith(".fit") and all("statsmodels" in frame.f_code.co_filename for frame in self.through)

    def alternatives(self, wish: Wish) -> list[dict[str, str]]:
        # A model that transforms its parameters takes its start in other terms than the solver does.
        if wish.start is not None and hasattr(self.model, "untransform_params"):
            return []
        start = {} if wish.start is None else {"start_params": literal(wish.start)}
        longer = {"maxiter": "5000"}
        methods = [{"method": repr(method), **longer} for method in ("newton", "bfgs", "nm") if method != self.method]
        tighter = {"gtol": "1e-10", **longer} if self.method in ("bfgs", "cg") else methods[0]
        ways: Ways = {"same": [{}], "longer": [longer], "tighter": [tighter], "method": methods,
                      "values-only": methods[-1:]}
        return [{**start, **way} for way in ways.get(wish.idea, [])]

    def again(self, changes: dict[str, Any]) -> Call:
        return Refit(self.name, getattr(self.model, "fit"), {
            "start_params": None, "method": self.method, "maxiter": self.arguments.get("maxiter", 35), "disp": 0, **changes})


class Refit(Statsmodels):
    """The model's own fit, made again. Its result is overheard."""

    def read_arguments(self) -> None:
        self.method = self.arguments["method"]

    def invoke(self) -> Any:
        self.original(**self.arguments)
        return self.overheard
