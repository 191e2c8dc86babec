"""Mistakes in a call that no change of start or setting can mend."""
from __future__ import annotations

import numpy as np

from .call import Call
from .posed import Posed, dense, flat


def defect(call: Call, posed: Posed) -> dict[str, object] | None:
    """If the function raises at the start there is none here: optstep tries other points itself."""
    try:
        value = posed.value(call.start.copy())
    except Exception:
        value = np.nan
    missing = missing_data(posed)
    if missing and (value is None or not np.isfinite(flat(value)).all()):
        return missing
    try:
        found = call.misuse() or wrong_value(posed, value) or (None if call.success else wrong_derivative(call, posed))
    except Exception:
        return None
    return {"words": found[0], "cure": found[1]} if found else None


def missing_data(posed: Posed) -> dict[str, object] | None:
    for name, array in posed.data.items():
        holes = np.argwhere(np.isnan(array) if posed.observed is None else ~np.isfinite(array))
        if len(holes):
            first = f"{name}[{', '.join(map(str, holes[0]))}] is {array[tuple(holes[0])]}"
            others = f", as are {len(holes) - 1} more of its {array.size} values" if len(holes) > 1 else ""
            return {"words": f"The data are not all numbers: {first}{others}.", "in_data": name,
                    "cure": "Leave out the rows with missing values before the fit, with a mask from np.isfinite."}
    return None


def wrong_value(posed: Posed, value: object) -> tuple[str, str] | None:
    if value is None:
        return "The function returns None.", "Give it a return statement."
    array = dense(value)
    if np.iscomplexobj(array) and posed.squares:
        return ("The residuals are complex numbers, but the solver takes only real ones.",
                "Fit both parts: join them in the model and in the data alike, with np.concatenate([z.real, z.imag]).")
    if np.iscomplexobj(array):
        return ("The function returns a complex number, which cannot be minimized.",
                "Return a real one, such as np.sum(np.abs(r)**2).")
    if not posed.squares and array.size != 1:
        return (f"The function returns an array of shape {array.shape}, but this solver needs one number.",
                "Return their sum of squares, or use least_squares. If it returns f and its gradient, pass jac=True.")
    return None


def wrong_derivative(call: Call, posed: Posed) -> tuple[str, str] | None:
    if posed.derivative is None:
        return None
    count, given = call.start.size, posed.derivative(call.start.copy())
    if given is None:
        return "The derivative's function returns None.", "Give it a return statement."
    shape = dense(given).shape
    if not posed.squares and shape != (count,) and (count > 1 or shape != ()):
        return (f"The gradient has shape {shape}, but the solver needs shape ({count},).",
                "Return one derivative for each variable, flat, as np.ravel gives it.")
    rows = flat(posed.value(call.start.copy())).size
    if posed.squares and shape != (rows, count) and (count > 1 or shape != (rows,)):
        return (f"The Jacobian has shape {shape}, but the solver needs shape ({rows}, {count}).",
                "Return a row for each residual and a column for each variable; it may only need transposing.")
    return None
