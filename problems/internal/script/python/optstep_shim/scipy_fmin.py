"""SciPy's older fmin family, which is minimize under other names."""
from __future__ import annotations

from typing import Any

import numpy as np

from .call import Ways, Wish
from .posed import flat, literal
from .scipy_minimize import MANY, Minimize, rounded

# Each one's method, its tolerances by minimize's names, and its limits.
METHODS: dict[str, tuple[str, dict[str, str], list[str]]] = {
    "fmin": ("Nelder-Mead", {"xtol": "xatol", "ftol": "fatol"}, ["maxiter", "maxfun"]),
    "fmin_powell": ("Powell", {"xtol": "xtol", "ftol": "ftol"}, ["maxiter", "maxfun"]),
    "fmin_bfgs": ("BFGS", {"gtol": "gtol"}, ["maxiter"]),
    "fmin_cg": ("CG", {"gtol": "gtol"}, ["maxiter"]),
    "fmin_ncg": ("Newton-CG", {"avextol": "xtol"}, ["maxiter"]),
    "fmin_l_bfgs_b": ("L-BFGS-B", {"pgtol": "gtol"}, ["maxiter", "maxfun"]),
    "fmin_tnc": ("TNC", {"pgtol": "gtol", "ftol": "ftol", "xtol": "xtol"}, ["maxfun"]),
    "fmin_slsqp": ("SLSQP", {"acc": "ftol"}, ["iter"]),
    "fmin_cobyla": ("COBYLA", {"rhoend": "tol"}, ["maxfun"]),
}


class Fmin(Minimize):
    derivative_key = "fprime"

    def as_minimize(self) -> dict[str, Any]:
        own = self.arguments
        method, self.tolerances, self.limits = METHODS[self.name.rpartition(".")[2]]
        self.function_key = "f" if "f" in own else "func"
        self.may_pair = method in ("L-BFGS-B", "TNC")
        jac = own.get("fprime") or self.may_pair
        options = {theirs: own[key] for key, theirs in self.tolerances.items() if key in own}
        if "factr" in own:
            options["ftol"] = own["factr"] * np.finfo(float).eps
        return {
            "fun": own[self.function_key], "x0": own["x0"], "args": own.get("args", ()), "method": method,
            "jac": None if own.get("approx_grad") else jac, "hess": own.get("fhess"), "hessp": own.get("fhess_p"),
            "bounds": own.get("bounds"), "constraints": self.listed_constraints(), "options": options,
        }

    def listed_constraints(self) -> list[dict[str, Any]]:
        own, extra = self.arguments, self.arguments.get("args", ())
        cons = own.get("cons", [])
        listed = [{"type": "ineq", "fun": function, "args": extra if own.get("consargs") is None else own["consargs"]}
                  for function in ([cons] if callable(cons) else cons)]
        for kind, key in (("eq", "eqcons"), ("ineq", "ieqcons")):
            listed += [{"type": kind, "fun": function, "args": extra} for function in own.get(key, ())]
            if own.get("f_" + key):
                listed.append({"type": kind, "fun": own["f_" + key], "jac": own.get("fprime_" + key), "args": extra})
        return listed

    def read_result(self, result: Any) -> None:
        if hasattr(self.overheard, "x"):
            super().read_result(self.overheard)
        else:
            self.end, self.success = flat(result[0] if isinstance(result, tuple) else result), True
            self.message = "it returned, and gave no status"

    def ways(self, wish: Wish) -> list[dict[str, str]]:
        longer = dict.fromkeys(self.limits, str(MANY))
        differenced = not self.given["jac"] and self.method not in ("Nelder-Mead", "Powell", "COBYLA")
        if wish.idea == "tighter":
            exact = {"factr": "10"} if self.method == "L-BFGS-B" else {}
            return [{**dict.fromkeys(self.tolerances, tolerance), **exact, **longer} for tolerance in ("1e-10", "1e-30")]
        if wish.idea == "looser":
            return [dict.fromkeys(self.tolerances, tolerance) for tolerance in ("1e-4", "1e-3", "1e-2")]
        if wish.idea in ("wider", "scale") and differenced:
            shares = (1e-4, 1e-3, 1e-2) if wish.idea == "wider" else (1e-8,)
            return [{"epsilon": f"np.array({literal(rounded(share * np.array(wish.sizes)))})"} for share in shares]
        if wish.idea == "differences" and not self.paired:
            jacobians = {key: "None" for key in ("fprime_eqcons", "fprime_ieqcons") if self.arguments.get(key)}
            return [{"fprime": "None", **jacobians, **({"approx_grad": "True"} if self.may_pair else {})}]
        plain: Ways = {"same": [{}], "longer": [longer]}
        return plain.get(wish.idea, [])
