"""scipy.optimize.minimize."""
from __future__ import annotations

import inspect
from typing import Any

import numpy as np

from . import source
from .call import Call, Wish
from .posed import Array, Block, Function, Posed, dense, flat, literal, spread

VALUES_ONLY = ("Nelder-Mead", "Powell", "COBYLA", "COBYQA")
TAKE_CONSTRAINTS = ("SLSQP", "trust-constr", "COBYLA", "COBYQA")
TAKE_HESSIAN = ("Newton-CG", "dogleg", "trust-ncg", "trust-krylov", "trust-exact", "trust-constr")
NO_BOUNDS = ("BFGS", "CG", "Newton-CG", "dogleg", "trust-ncg", "trust-krylov", "trust-exact")
SPELLINGS = {name.lower(): name for name in (*VALUES_ONLY, *TAKE_CONSTRAINTS, *NO_BOUNDS, "L-BFGS-B", "TNC")}

# Each method's tolerances with their defaults, and what meeting them means.
GRADIENT_RULE = "its gradient fell below gtol = {gtol:.3g}, which is an absolute number"
RULES: dict[str, tuple[dict[str, float], str]] = {
    "BFGS": ({"gtol": 1e-5}, GRADIENT_RULE),
    "CG": ({"gtol": 1e-5}, GRADIENT_RULE),
    "L-BFGS-B": ({"ftol": 2.22e-9, "gtol": 1e-5}, "f fell by less than ftol = {ftol:.3g} times the larger of f and 1"),
    "Nelder-Mead": ({"xatol": 1e-4, "fatol": 1e-4},
                    "its simplex shrank within xatol = {xatol:.3g} and fatol = {fatol:.3g}, which are absolute numbers"),
    "Powell": ({"xtol": 1e-4, "ftol": 1e-4}, "a whole sweep lowered f by less than ftol = {ftol:.3g} of its value"),
    "SLSQP": ({"ftol": 1e-6}, "f changed by less than ftol = {ftol:.3g}, which is an absolute number"),
    "Newton-CG": ({"xtol": 1e-5}, "its step fell below xtol = {xtol:.3g}, which is an absolute number"),
    "COBYLA": ({"tol": 1e-4}, "its trust region shrank to tol = {tol:.3g}, which is an absolute number"),
    "TNC": ({"ftol": 0, "xtol": 1.5e-8, "gtol": 1e-5}, ""),
    "trust-constr": ({"gtol": 1e-8, "xtol": 1e-8}, ""),
    **{name: ({"gtol": 1e-4}, GRADIENT_RULE) for name in ("dogleg", "trust-ncg", "trust-krylov", "trust-exact")},
}
MANY = 100_000  # iterations or evaluations


class Minimize(Call):
    """given holds the arguments as minimize takes them, which for the fmin family are not the call's own."""
    function_key, derivative_key = "fun", "jac"

    def read_arguments(self) -> None:
        self.given = self.as_minimize()
        self.start = flat(self.given["x0"])
        constraints = self.given.get("constraints") or []
        self.constraints = list(constraints) if isinstance(constraints, (list, tuple)) else [constraints]
        self.options = dict(self.given.get("options") or {})
        usual = "SLSQP" if self.constraints else "BFGS" if self.given.get("bounds") is None else "L-BFGS-B"
        method = self.given.get("method") or usual
        self.method = SPELLINGS.get(method.lower(), method) if isinstance(method, str) else method.__name__
        extra = self.given.get("args", ())
        self.extra = extra if isinstance(extra, tuple) else (extra,)
        jac = self.given.get("jac")
        self.paired = bool(jac) and not callable(jac) and not isinstance(jac, str)  # fun returns f and its gradient

    def as_minimize(self) -> dict[str, Any]:
        return self.arguments

    def invoke(self) -> Any:
        arguments = dict(self.arguments)
        arguments[self.function_key] = self.recording(arguments[self.function_key], lambda x, *_, **__: x, self.f_of)
        if callable(arguments.get(self.derivative_key)):
            arguments[self.derivative_key] = self.counting(arguments[self.derivative_key])
        takes_callback = "callback" in inspect.signature(self.original).parameters and self.method in RULES
        if arguments.get("callback") is None and takes_callback:  # with one of theirs, the iterates are inferred
            arguments["callback"] = self.mark
        return self.original(**arguments)

    def f_of(self, result: Any) -> float:
        value, = flat(result[0] if self.paired else result)
        return float(value)

    def read_result(self, result: Any) -> None:
        message = result.get("message", "")
        self.end, self.success = flat(result.x), bool(result.get("success", True))
        self.message = message.decode() if isinstance(message, bytes) else str(message)
        defaults, rule = RULES.get(self.method, ({}, ""))
        if "PROJECTED" in self.message.upper():
            rule = GRADIENT_RULE
        if self.success:
            limits = {key: self.options.get(key) or self.given.get("tol") or usual for key, usual in defaults.items()}
            self.rule = rule.format(**limits)
        elif "precision loss" in self.message or "ABNORMAL" in self.message or "Linear search failed" in self.message:
            self.rule = "its line search found no step that lowers f as its gradient promises"

    def bound(self, function: Any) -> Function:
        return lambda x: function(x, *self.extra)

    def pose(self) -> Posed:
        function, count = self.given["fun"], self.start.size
        whole = self.bound(function)
        posed = Posed(source.variable_names(function, count), (lambda x: whole(x)[0]) if self.paired else whole)
        if self.method not in VALUES_ONLY and (self.paired or callable(self.given.get("jac"))):
            posed.derivative = (lambda x: whole(x)[1]) if self.paired else self.bound(self.given["jac"])
        if self.method in TAKE_HESSIAN and callable(self.given.get("hess")):
            posed.hessian = self.bound(self.given["hess"])
        elif self.method in TAKE_HESSIAN and callable(self.given.get("hessp")):
            posed.hessian = lambda x: [flat(self.given["hessp"](x, unit, *self.extra)) for unit in np.eye(count)]
        posed.lower, posed.upper = limits_of(self.given.get("bounds"), count)
        posed.blocks = [self.block(i, constraint) for i, constraint in enumerate(self.constraints)]
        posed.data = source.data_of(function, self.extra)
        return posed

    def block(self, i: int, constraint: Any) -> Block:
        name = f"constraints[{i}]"
        if hasattr(constraint, "A"):
            matrix = np.atleast_2d(dense(constraint.A))
            return Block(name, lambda x: matrix @ x, constraint.lb, constraint.ub, lambda x: matrix, linear=True)
        if isinstance(constraint, dict):
            function, jacobian, extra = constraint["fun"], constraint.get("jac"), constraint.get("args", ())
            low, high = 0, 0 if constraint["type"].lower() == "eq" else np.inf
        else:
            function, jacobian, extra, low, high = constraint.fun, constraint.jac, (), constraint.lb, constraint.ub
        if getattr(function, "__name__", "<").isidentifier():
            name += f" ({function.__name__})"
        block = Block(name, lambda x: function(x, *extra), low, high)
        if callable(jacobian) and self.method not in VALUES_ONLY:
            slope: Any = jacobian
            block.jacobian = lambda x: slope(x, *extra)
        return block

    def misuse(self) -> tuple[str, str] | None:
        if self.end is None or self.method not in RULES:
            return None
        posed, slack = self.pose(), 1e-6
        if self.method not in TAKE_CONSTRAINTS:
            for block in posed.blocks:
                values = flat(block.function(self.end))
                if np.any(values < np.asarray(block.low) - slack) or np.any(values > np.asarray(block.high) + slack):
                    return f"{self.method} ignores constraints, and its answer breaks {block.name}.", "Use SLSQP or trust-constr."
        if posed.lower is not None and self.method in (*NO_BOUNDS, "COBYLA"):
            outside = np.flatnonzero((self.end < posed.lower - 1e3 * slack) | (self.end > posed.upper + 1e3 * slack))
            if outside.size:
                return f"{self.method} ignores bounds, and its answer breaks those of {posed.names[outside[0]]}.", "Use L-BFGS-B."
        return None

    def alternatives(self, wish: Wish) -> list[dict[str, str]]:
        start = {} if wish.start is None else {"x0": literal(wish.start)}
        return [{**start, **way} for way in self.ways(wish)]

    def with_options(self, **options: object) -> dict[str, str]:
        merged = {**self.options, **options}
        return {"options": repr({key: value.tolist() if hasattr(value, "tolist") else value for key, value in merged.items()})}

    def ways(self, wish: Wish) -> list[dict[str, str]]:
        tolerances = RULES.get(self.method, ({}, ""))[0]
        longer = self.longer(self.method)
        differenced = not self.given.get("jac") and self.method in ("BFGS", "CG", "L-BFGS-B", "TNC", "SLSQP")
        if wish.idea == "tighter":
            tight = [self.with_options(**dict.fromkeys(tolerances, tolerance), **longer) for tolerance in (1e-14, 1e-30)]
            return [self.with_options(**dict.fromkeys(tolerances, 1e-10)), *tight]
        if wish.idea == "looser":
            return [self.with_options(**dict.fromkeys(tolerances, tolerance)) for tolerance in (1e-4, 1e-3, 1e-2, 1e-1)]
        if wish.idea == "longer":
            return [self.with_options(**longer)]
        if wish.idea == "wider" and differenced:
            return [self.with_options(eps=rounded(share * np.array(wish.sizes))) for share in (1e-4, 1e-3, 1e-2)]
        if wish.idea == "scale" and differenced:
            return [self.with_options(eps=rounded(1e-8 * np.array(wish.sizes))), {"jac": "'3-point'"}]
        if wish.idea == "differences":
            return self.without_derivatives()
        if wish.idea in ("method", "values-only"):
            return self.other_methods(wish)
        return [{}] if wish.idea == "same" else []

    @staticmethod
    def longer(method: str) -> dict[str, object]:
        keys = {"TNC": ["maxfun"], "L-BFGS-B": ["maxiter", "maxfun"], "Nelder-Mead": ["maxiter", "maxfev"]}
        return dict.fromkeys(keys.get(method, ["maxiter"]), MANY)

    def without_derivatives(self) -> list[dict[str, str]]:
        way = {"jac": "None"}
        if self.paired:
            way["fun"] = f"lambda *a: ({self.written('fun')})(*a)[0]"
        if self.method in TAKE_HESSIAN:
            way.update({"method": "'trust-constr'", **{key: "None" for key in ("hess", "hessp") if self.given.get(key)}})
        if not any(isinstance(c, dict) and c.get("jac") for c in self.constraints):
            return [way, {**way, "jac": "'3-point'"}]
        listed = self.written("constraints")
        if isinstance(self.given["constraints"], dict):
            listed = f"[{listed}]"
        stripped = {"constraints": f"[{{k: v for k, v in c.items() if k != 'jac'}} for c in {listed}]"}
        return [way, stripped, {**way, **stripped}]

    def other_methods(self, wish: Wish) -> list[dict[str, str]]:
        methods = ["Nelder-Mead", "Powell"] if not self.constraints else ["COBYLA"]
        if wish.idea == "method" and self.constraints:
            methods = ["SLSQP", "trust-constr", *methods]
        elif wish.idea == "method":
            methods = ["BFGS" if self.given.get("bounds") is None else "L-BFGS-B", *methods]
        plain = [{"method": repr(method), **({"options": "{}"} if self.options else {})} for method in methods]
        patient = [{"method": repr(method), "options": repr({**self.longer(method), **dict.fromkeys(RULES[method][0], 1e-12)})}
                   for method in methods[:2]]
        return [way for way in plain if way["method"] != repr(self.method)] + patient


def rounded(values: Array) -> list[float]:
    return [float(f"{v:.1g}") for v in values]


def limits_of(bounds: Any, count: int) -> tuple[Array, Array]:
    """Takes a Bounds, or a pair for each variable."""
    if bounds is None or not hasattr(bounds, "lb") and len(bounds) == 0:
        return None, None
    if hasattr(bounds, "lb"):
        return spread(bounds.lb, count), spread(bounds.ub, count)
    lower = [-np.inf if low is None else flat(low)[0] for low, _ in bounds]
    upper = [np.inf if high is None else flat(high)[0] for _, high in bounds]
    return spread(lower, count), spread(upper, count)
