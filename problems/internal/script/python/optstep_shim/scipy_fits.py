"""SciPy's least_squares, leastsq and curve_fit."""
from __future__ import annotations

from typing import Any, Callable

import numpy as np

from . import source
from .call import Call, Ways, Wish
from .posed import Array, Posed, dense, flat, literal, spread, sum_of_squares
from .scipy_minimize import MANY, rounded

# Each robust loss ρ(z) and its slope, for z = r².
LOSSES: dict[str, Callable[[Array], tuple[Array, Array]]] = {
    "soft_l1": lambda z: (2 * z / (np.sqrt(1 + z) + 1), 1 / np.sqrt(1 + z)),
    "huber": lambda z: (np.where(z <= 1, z, 2 * np.sqrt(z) - 1), 1 / np.sqrt(np.maximum(z, 1))),
    "cauchy": lambda z: (np.log1p(z), 1 / (1 + z)),
    "arctan": lambda z: (np.arctan(z), 1 / (1 + z * z)),
}
F_RULE = "the sum of squares fell by less than ftol = {ftol:.3g} of its value"
X_RULE = "its step fell below xtol = {xtol:.3g} of the length of x"
MINPACK_RULES = {1: F_RULE, 2: X_RULE, 3: F_RULE, 4: "the residuals are orthogonal to the Jacobian's columns"}
RULES = {1: "its gradient fell below gtol = {gtol:.3g}", 2: F_RULE, 3: X_RULE, 4: F_RULE}


class LeastSquares(Call):
    start_key = "x0"

    def read_arguments(self) -> None:
        self.minpack = self.name.endswith("leastsq")
        self.method = self.arguments.get("method", "lm" if self.minpack else "trf")
        self.function_key, self.derivative_key = ("func", "Dfun") if self.minpack else ("fun", "jac")
        self.start = flat(self.arguments["x0"])

    def invoke(self) -> Any:
        arguments = dict(self.arguments)
        arguments[self.function_key] = self.recording(arguments[self.function_key], self.point_of, self.f_of)
        if callable(arguments.get(self.derivative_key)):
            arguments[self.derivative_key] = self.counting(arguments[self.derivative_key])
        return self.original(**arguments)

    def point_of(self, *args: Any, **kwargs: Any) -> Any:
        return args[0]

    def f_of(self, result: Any) -> float:
        with np.errstate(all="ignore"):  # a warning would be ours, not theirs
            return sum_of_squares(self.softened(self.weighted(result))[0])

    def weighted(self, result: Any) -> Any:
        return result

    def softened(self, residuals: Any) -> tuple[Any, Array]:
        """Returns residuals whose squares add up to the robust loss, and their slopes by the plain ones."""
        loss, scale = self.arguments.get("loss", "linear"), self.arguments.get("f_scale", 1.0)
        if loss == "linear":
            return residuals, 1.0
        plain = flat(residuals)
        rho, slope = (loss if callable(loss) else LOSSES[loss])((plain / scale) ** 2)[:2]
        soft = np.sign(plain) * scale * np.sqrt(rho)
        return soft, np.where(soft == 0, 1, slope * plain / np.where(soft == 0, 1, soft))

    def read_result(self, result: Any) -> None:
        if isinstance(result, tuple):
            self.end, status, rules = flat(result[0]), result[-1], MINPACK_RULES
            self.success = status in rules
            brief = "maxfev was reached" if status == 5 else f"ier = {status}"
            self.message = " ".join(result[3].split()) if len(result) > 2 else brief
        else:
            self.end, status, rules = flat(result.x), result.status, RULES
            self.success, self.message = bool(result.success), result.message
        usual = 1.49e-8 if self.minpack else 1e-8
        self.rule = rules.get(status, "").format(**{key: self.arguments.get(key) or usual for key in ("ftol", "xtol", "gtol")})

    def call_at(self, function: Any, x: Array) -> Any:
        extra = self.arguments.get("args", ())
        extra = (extra,) if self.minpack and not isinstance(extra, tuple) else extra
        return function(x, *extra, **(self.arguments.get("kwargs") or {}))

    def residuals(self, x: Array) -> Any:
        return self.weighted(self.call_at(self.arguments[self.function_key], x))

    def jacobian(self, x: Array) -> Any:
        jacobian = dense(self.call_at(self.arguments[self.derivative_key], x))
        jacobian = self.weighted_rows(jacobian.T if self.arguments.get("col_deriv") else jacobian)
        if self.arguments.get("loss", "linear") == "linear":
            return jacobian
        return jacobian * self.softened(self.residuals(x))[1][:, None]

    def weighted_rows(self, jacobian: Array) -> Array:
        return jacobian

    def pose(self) -> Posed:
        function, count = self.arguments[self.function_key], self.start.size
        posed = Posed(source.variable_names(function, count), lambda x: self.softened(self.residuals(x))[0], squares=True)
        if callable(self.arguments.get(self.derivative_key)):
            posed.derivative = self.jacobian
        bounds = self.arguments.get("bounds")
        if bounds is not None:
            lower, upper = (bounds.lb, bounds.ub) if hasattr(bounds, "lb") else bounds
            posed.lower, posed.upper = spread(lower, count), spread(upper, count)
        posed.robust = self.arguments.get("loss", "linear") != "linear"
        extra = self.arguments.get("args", ())
        listed = extra if isinstance(extra, (tuple, list)) else (extra,)
        posed.data = source.data_of(function, listed, self.arguments.get("kwargs"))
        return posed

    def alternatives(self, wish: Wish) -> list[dict[str, str]]:
        start = {} if wish.start is None else {self.start_key: literal(wish.start)}
        return [{**start, **way} for way in self.ways(wish)]

    def ways(self, wish: Wish) -> list[dict[str, str]]:
        limit = "maxfev" if self.minpack or "maxfev" in self.arguments else "max_nfev"
        longer, sizes = {limit: str(MANY)}, np.array(wish.sizes)
        tight = dict.fromkeys(("ftol", "xtol") if self.minpack else ("ftol", "xtol", "gtol"), "1e-15")
        scaled = [{"diag": literal(rounded(1 / sizes))}] if self.minpack else [
            {"x_scale": "'jac'"}, {"x_scale": literal(rounded(sizes))},
            {"x_scale": literal(rounded(sizes)), "diff_step": "1e-7", **tight}]
        wider = [{"epsfcn": f"{step ** 2:g}"} if self.minpack else {"diff_step": f"{step:g}"} for step in (1e-4, 1e-3, 1e-2)]
        other = ["trf", "dogbox"] if "bounds" in self.arguments or "loss" in self.arguments else ["trf", "lm"]
        methods = [{"method": repr(method)} for method in other if method != self.method and not self.name.endswith("leastsq")]
        ways: Ways = {
            "same": [{}], "longer": [longer], "tighter": [tight, {**tight, **longer}], "scale": scaled, "wider": wider,
            "differences": [{self.derivative_key: "None" if self.minpack else "'2-point'"}], "method": methods,
        }
        return ways.get(wish.idea, [])


class CurveFit(LeastSquares):
    start_key = "p0"

    def read_arguments(self) -> None:
        given = self.arguments
        bounds = given.get("bounds", (-np.inf, np.inf))
        lower, upper = (bounds.lb, bounds.ub) if hasattr(bounds, "lb") else bounds
        bounded = np.isfinite(flat(lower)).any() or np.isfinite(flat(upper)).any()
        self.method = given.get("method") or ("trf" if bounded else "lm")
        self.minpack, self.function_key, self.derivative_key = self.method == "lm", "f", "jac"
        self.start = np.ones(max(1, len(source.parameters(given["f"])) - 1)) if given.get("p0") is None else flat(given["p0"])
        self.inputs, self.observed = given["xdata"], np.asarray(given["ydata"])
        if isinstance(self.inputs, (list, tuple, np.ndarray)):
            self.inputs = np.asarray(self.inputs, float)
        self.sigma = None if given.get("sigma") is None else np.asarray(given["sigma"], float)
        if given.get("nan_policy") == "omit":
            kept = ~(np.isnan(self.observed) | np.isnan(np.atleast_2d(self.inputs)).any(axis=0))
            self.inputs, self.observed = np.asarray(self.inputs)[..., kept], self.observed[kept]
            if self.sigma is not None and self.sigma.size > 1:
                self.sigma = self.sigma[kept] if self.sigma.ndim == 1 else self.sigma[np.ix_(kept, kept)]
        self.whitener = None
        if self.sigma is not None and self.sigma.ndim == 2:  # a covariance
            self.whitener = np.linalg.inv(np.linalg.cholesky(self.sigma))

    def point_of(self, *args: Any, **kwargs: Any) -> Any:
        return args[1:]

    def weighted(self, result: Any) -> Any:
        return self.weighted_rows(np.asarray(result) - self.observed)

    def weighted_rows(self, jacobian: Array) -> Array:
        if self.whitener is not None:
            return self.whitener @ jacobian
        return jacobian if self.sigma is None else (jacobian.T / self.sigma).T

    def call_at(self, function: Any, x: Array) -> Any:
        return function(self.inputs, *x)

    def read_result(self, result: Any) -> None:
        self.end, self.success, self.message = flat(result[0]), True, "it returned"
        if self.overheard is not None:
            super().read_result(self.overheard)
        if not np.isfinite(result[1]).all() and not any("ovariance" in warning for warning in self.warnings):
            self.warnings.append("Covariance of the parameters could not be estimated")

    def pose(self) -> Posed:
        posed, count = super().pose(), self.start.size
        parameters = source.parameters(self.arguments["f"])
        plain = [p.name for p in parameters[1:] if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)]
        rest = next((p.name for p in parameters if p.kind == p.VAR_POSITIONAL), "p")
        posed.names = (plain + [f"{rest}[{i}]" for i in range(count)])[:count]
        posed.labels = (self.written("xdata") or "xdata", self.written("ydata") or "ydata")
        own = {posed.labels[0]: self.inputs, posed.labels[1]: self.observed, "sigma": self.sigma}
        posed.data = source.data_of(self.arguments["f"], named=own)
        posed.absolute_sigma = bool(self.arguments.get("absolute_sigma"))
        if self.whitener is None and not np.iscomplexobj(self.observed):
            posed.observed, posed.inputs = flat(self.observed), source.numbers(self.inputs)
            posed.sigma = None if self.sigma is None else spread(self.sigma, self.observed.size)
        return posed

    def misuse(self) -> tuple[str, str] | None:
        shape = np.shape(self.call_at(self.arguments["f"], self.start))
        if shape not in (self.observed.shape, (), (1,)) or self.observed.ndim > 1 and self.error is not None:
            return (f"The model returns an array of shape {shape} for data of shape {self.observed.shape}, "
                    "but curve_fit needs both flat and of one length.", "Flatten the data and the model's result with np.ravel.")
        if self.sigma is not None and self.sigma.ndim == 1 and not self.sigma.all():
            row = np.flatnonzero(self.sigma == 0)[0]
            return f"sigma[{row}] is 0, which gives that row an infinite weight.", "Give every sigma a floor above 0."
        return None

    def ways(self, wish: Wish) -> list[dict[str, str]]:
        x, y, sigma = (self.written(key) for key in ("xdata", "ydata", "sigma"))
        if wish.idea == "finite" and x and y:
            kept = " & ".join(f"np.isfinite({text})" for text in (x, y, sigma) if text)
            return [{key: f"np.asarray({text})[{kept}]" for key, text in (("xdata", x), ("ydata", y), ("sigma", sigma)) if text}]
        ways = super().ways(wish)
        if wish.idea == "scale" and self.minpack:
            ways.append({"method": "'trf'", "x_scale": literal(rounded(np.array(wish.sizes)))})
        return ways
