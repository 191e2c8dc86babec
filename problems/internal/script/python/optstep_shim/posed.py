"""A problem as it was posed to a solver."""
from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Callable

import numpy as np

Array = Any  # a NumPy array; its own annotations differ between versions
Function = Callable[[Array], Any]


@dataclass
class Block:
    """Constraints low ≤ function(x) ≤ high."""
    name: str
    function: Function
    low: Any
    high: Any
    jacobian: Function | None = None
    linear: bool = False


@dataclass
class Posed:
    """The functions return what the user's own do, in whatever shape."""
    names: list[str]
    value: Function  # f, or the residuals
    squares: bool = False
    derivative: Function | None = None
    hessian: Function | None = None
    lower: Array = None
    upper: Array = None
    held: list[int] = field(default_factory=list)
    blocks: list[Block] = field(default_factory=list)
    # Each residual is (model − observed)/sigma.
    observed: Array = None
    sigma: Array = None
    inputs: Array = None
    labels: tuple[str, str] = ("x", "y")
    absolute_sigma: bool = False
    robust: bool = False
    # The arrays that the function reads, by name.
    data: dict[str, Array] = field(default_factory=dict)


def dense(value: Any) -> Array:
    """Takes sparse matrices, operators and tensors too."""
    if hasattr(value, "toarray"):
        return value.toarray()
    if hasattr(value, "matmat"):
        return value.matmat(np.eye(value.shape[1]))
    return np.asarray(value.tolist() if hasattr(value, "detach") else value)


def flat(value: Any) -> Array:
    """A complex number counts as its two parts."""
    if value is None:
        raise TypeError("the function returned None; it needs a return statement")
    array = dense(value).ravel()
    return np.concatenate([array.real, array.imag]) if np.iscomplexobj(array) else array.astype(float)


def sum_of_squares(value: Any) -> float:
    residuals = flat(value)
    return float(residuals @ residuals)


def spread(limit: Any, count: int) -> Array:
    return np.broadcast_to(flat(limit), count).copy()


def literal(values: Any) -> str:
    """Source text for a list of numbers."""
    return "[" + ", ".join(repr(float(v)) for v in values) + "]"
