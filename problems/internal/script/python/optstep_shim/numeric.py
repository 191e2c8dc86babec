"""Reads the numbers in any value of the user's, and makes a value like it from others. It needs no library."""
from __future__ import annotations

import itertools
import math
import numbers
import sys
from array import array
from typing import Any, Iterator, NamedTuple, Sequence

KINDS = {"f": "float", "i": "integer", "u": "integer", "b": "boolean"}
PLAIN = {float: "float", int: "integer", bool: "boolean"}


class Form(NamedTuple):
    type: str
    numbers: str = ""
    shape: tuple[int, ...] = ()
    bits: int = 64
    learned: bool = False
    tracked: bool = False


def is_a(value: Any, module: str, name: str) -> bool:
    kind = getattr(sys.modules.get(module), name, None)
    return kind is not None and isinstance(value, kind)


def tensors_of(value: Any) -> list[Any]:
    """Those that a value holds to be trained, if it is PyTorch's."""
    if is_a(value, "torch.nn", "Module"):
        return [each for each in (value.parameters() if "_parameters" in vars(value) else ()) if each.requires_grad]
    if is_a(value, "torch.optim", "Optimizer"):
        return [each for group in getattr(value, "param_groups", ()) for each in group["params"]]
    return [value] if is_a(value, "torch", "Tensor") and value.requires_grad and value.is_leaf else []


def as_float(number: Any) -> float:
    try:
        return float(number)
    except OverflowError:  # a whole number has no limit
        return math.inf if number > 0 else -math.inf


def read(value: Any, most: int) -> tuple[Form, bytes | None]:
    """Returns its numbers as doubles, unless it has none or more than most. None of the user's code runs."""
    name = type(value).__name__
    if type(value) in PLAIN:
        return Form(name, PLAIN[type(value)]), array("d", [as_float(value)]).tobytes()
    try:
        return read_other(value, name, most)
    except Exception:  # such as a symbol among numbers
        return Form(name), None


def read_other(value: Any, name: str, most: int) -> tuple[Form, bytes | None]:
    if is_a(value, "numpy", "ndarray") or is_a(value, "numpy", "generic"):
        return read_array(value, name, most)
    if isinstance(value, (list, tuple)):
        return read_items(value, name, most)
    if is_a(value, "torch", "Tensor"):
        return read_tensor(value, most)
    if tensors_of(value):
        form, raw = read_items(tensors_of(value), name, most)
        return form._replace(shape=(math.prod(form.shape),)), raw
    if is_a(value, "pandas", "Series") or is_a(value, "pandas", "DataFrame"):
        return read_array(value.to_numpy(), name, most) if value.size <= most else (Form(name, "float", value.shape), None)
    if is_a(value, "sympy", "MatrixBase"):
        return Form(name, "float", value.shape), array("d", map(float, value)).tobytes()
    if is_a(value, "sympy.logic.boolalg", "BooleanAtom"):
        return read(bool(value), most)
    if isinstance(value, numbers.Real) or name == "Decimal" or is_a(value, "sympy", "Expr") and value.is_number:
        return Form(name, "float"), array("d", [as_float(value)]).tobytes()
    return Form(name), None


def read_array(value: Any, name: str, most: int) -> tuple[Form, bytes | None]:
    if value.dtype.kind == "c" and value.size <= most and not value.imag.any():  # as after eig()
        value = value.real
    kind = value.dtype.kind
    if kind == "O" and value.size <= most:
        return read_items(value.tolist(), name, most)
    if kind not in KINDS:
        return Form(name), None
    form = Form(name, KINDS[kind], value.shape, 8 * value.dtype.itemsize)
    return form, value.astype("<f8", copy=False).tobytes() if value.size <= most else None


def read_tensor(value: Any, most: int) -> tuple[Form, bytes | None]:
    kind = "float" if value.is_floating_point() else "boolean" if "bool" in str(value.dtype) else "integer"
    form = Form("Tensor", kind, tuple(value.shape), 8 * value.element_size(), bool(tensors_of(value)), value.requires_grad)
    return form, value.detach().double().numpy().tobytes() if value.numel() <= most else None


def read_items(items: Sequence[Any], name: str, most: int) -> tuple[Form, bytes | None]:
    """Items of one shape make an array, and others are joined end to end."""
    if len(items) > most:
        return Form(name, "", (len(items),)), None
    if items and all(type(item) is float for item in items):
        return Form(name, "float", (len(items),)), array("d", items).tobytes()
    forms, parts = [], []
    for item in items:
        form, raw = read(item, most)
        if raw is None:
            return Form(name, "", (len(items),)), None
        forms.append(form)
        parts.append(raw)
        most -= len(raw) // 8
    if not forms:
        return Form(name, "", (0,)), None
    joined, first = b"".join(parts), forms[0]
    shape = (len(forms), *first.shape) if all(form.shape == first.shape for form in forms) else (len(joined) // 8,)
    kind = first.numbers if all(form.numbers == first.numbers for form in forms) else "float"
    return Form(name, kind, shape, first.bits, all(form.learned for form in forms), first.tracked), joined


def like(value: Any, given: Iterator[float]) -> Any:
    """Returns a new value of the same make, which holds floats."""
    if type(value) in PLAIN:
        return next(given)

    def take(count: int) -> list[float]:
        return list(itertools.islice(given, count))

    if is_a(value, "numpy", "ndarray"):
        return sys.modules["numpy"].array(take(value.size), float).reshape(value.shape).view(type(value))
    if is_a(value, "numpy", "generic"):
        return sys.modules["numpy"].float64(next(given))
    if isinstance(value, (list, tuple)):
        items = [like(item, given) for item in value]
        return type(value)(*items) if hasattr(value, "_fields") else type(value)(items)
    if is_a(value, "torch", "Tensor"):
        torch = sys.modules["torch"]
        return torch.tensor(take(value.numel()), dtype=torch.get_default_dtype()).reshape(value.shape)
    if is_a(value, "pandas", "Series") or is_a(value, "pandas", "DataFrame"):
        return type(value)(like(value.to_numpy(), given), *value.axes)
    if is_a(value, "sympy", "MatrixBase"):
        return type(value)(*value.shape, take(len(value)))
    return sys.modules["sympy"].Float(next(given)) if is_a(value, "sympy", "Expr") else next(given)
