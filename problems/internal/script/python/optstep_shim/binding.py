"""Gives one of a script's places the numbers of a point, and puts back what it held."""
from __future__ import annotations

import contextlib
import functools
from types import CellType, CodeType, FunctionType
from typing import Any, Dict, Sequence

from . import numeric
from .tape import Scope, Visit

NEW = "__optstep_new__"
Names = Dict[str, Any]


@functools.lru_cache(maxsize=1000)
def code_of(text: str, mode: str) -> CodeType:
    code: CodeType = compile(text, "<statement>", mode, dont_inherit=True)
    return code


def assign(text: str, value: Any, names: Names) -> None:
    names[NEW] = value
    exec(code_of(f"{text} = {NEW}", "exec"), names)


def cells_of(scope: Scope) -> dict[str, CellType]:
    """Those through which a function's inner functions see its variables."""
    inner = (value for value in (scope.locals or {}).values() if type(value) is FunctionType and value.__closure__)
    pairs = (pair for function in inner for pair in zip(function.__code__.co_freevars, function.__closure__ or ()))
    return {name: cell for name, cell in pairs if name in (scope.locals or ()) and holds_a_value(cell)}


def holds_a_value(cell: CellType) -> bool:
    return cell != CellType()


class Binding:
    def __init__(self, asked: dict[str, Any], names: Names, visit: Visit, undo: contextlib.ExitStack) -> None:
        self.text, self.start, self.names = asked.get("as") or asked["place"], asked["from"], names
        self.learned: list[Any] = []
        self.cell: CellType | None = None
        self.shared: dict[str, Any] | None = None
        self.last: Any = None
        try:
            self.old = eval(code_of(f"({asked['place']})", "eval"), names)
        except Exception:
            if not asked["own"]:
                raise
            self.old = None  # as X[k] has no value before the first pass
            return
        for each in self.old if isinstance(self.old, (list, tuple)) else [self.old]:
            self.learned += numeric.tensors_of(each)
        for tensor in self.learned:
            undo.callback(setattr, tensor, "data", tensor.data)
        if not self.learned and not self.text.isidentifier():
            view = self.text.endswith("]") and getattr(self.old, "base", None) is not None
            undo.callback(assign, self.text, self.old.copy() if view else self.old, names)
        if asked["own"] and not self.learned:
            self.find_other_names(visit, undo)

    def find_other_names(self, visit: Visit, undo: contextlib.ExitStack) -> None:
        """Their functions may see the place as a global, through a closure, or as the array that it ended with."""
        self.cell, last = cells_of(visit.scope).get(self.text), visit.ends.get(self.text)
        if self.cell is not None:
            undo.callback(setattr, self.cell, "cell_contents", self.cell.cell_contents)
        elif self.text in visit.scope.shared and self.text not in (visit.scope.locals or ()):
            self.shared = visit.scope.shared
        if last is not None and numeric.is_a(last, "numpy", "ndarray") and last.dtype.kind == "f" and last.flags.writeable:
            self.last = last
            undo.callback(last.__setitem__, Ellipsis, last.copy())

    def set(self, point: Sequence[float]) -> None:
        numbers = iter(point[self.start:])
        for tensor in self.learned:
            tensor.data = numeric.like(tensor, numbers).to(tensor.dtype)
        if self.learned or self.old is None:
            return
        new = numeric.like(self.old, numbers)
        assign(self.text, new, self.names)
        if self.cell is not None:
            self.cell.cell_contents = new
        if self.shared is not None:
            self.shared[self.text] = new
        if self.last is not None and self.last.size == getattr(new, "size", 0):
            self.last[...] = new.reshape(self.last.shape)
