"""One call of a solver: what it was given, what it evaluated, and how it ended."""
from __future__ import annotations

import functools
import inspect
import math
import re
from dataclasses import dataclass
from typing import Any, Callable, Dict, List

import numpy as np

from . import place, source
from .posed import Array, Posed, flat

# Past this many numbers, only the points that improve on all before are kept.
MAX_RECORDED = 600_000
LIMIT = re.compile(r"max(imum|\.)? ?(number|fev|fun|iter)|iteration limit|(exceeds|reached) limit|too many", re.I)

# The arguments that carry out each idea.
Ways = Dict[str, List[Dict[str, str]]]


@dataclass
class Wish:
    """A kind of change that optstep would like tried, with a start and the variables' sizes."""
    idea: str
    start: list[float] | None
    sizes: list[float]


class Exhausted(BaseException):
    """Ends a call made again, once it has used its allowance."""


class Call:
    """Each family of solvers fills in the methods at the end."""

    def __init__(self, name: str, original: Callable[..., Any], arguments: dict[str, Any]) -> None:
        self.name, self.original, self.arguments = name, original, arguments
        frame, self.through = place.caller()
        self.filename, self.line = frame.f_code.co_filename, frame.f_lineno
        self.scope = {**frame.f_globals, **frame.f_locals, "np": np}
        self.number, self.method = 0, ""
        self.pulse: Callable[[], None] = lambda: None
        self.allowance = math.inf

        self.points: list[Array] = []
        self.values: list[float] = []
        self.marks: list[dict[str, object]] = []  # the iterates that a callback was told of
        self.evaluations = self.gradients = 0
        self.lowest = math.inf

        self.start: Array = None
        self.end: Array = None
        self.success, self.message = False, ""
        self.rule = ""  # why it stopped, in its own terms
        self.warnings: list[str] = []
        self.error: BaseException | None = None
        self.function_raised = False
        self.overheard: Any = None
        self.read_arguments()

    def make(self) -> Any:
        try:
            result = self.invoke()
        except BaseException as error:
            self.error, self.message = error, f"{type(error).__name__}: {error}"
            if isinstance(error, KeyboardInterrupt):
                self.message = "it had reached optstep's --timeout"
            raise
        try:
            self.read_result(result)
        except Exception as error:  # the script must get its result all the same
            self.message = f"optstep could not read its result: {error}"
        return result

    def recording(self, function: Callable[..., Any], point: Callable[..., Any], f: Callable[[Any], float]) -> Any:
        """Wraps the user's function. point takes its arguments, and f its result."""
        if {**self.arguments, **(self.arguments.get("options") or {})}.get("workers") is not None:
            return function  # it is sent to other processes, which could not report back

        def wrapper(*args: Any, **kwargs: Any) -> Any:
            if self.evaluations > self.allowance:
                raise Exhausted
            x, value = np.array(point(*args, **kwargs)), math.nan
            try:
                result = self.blaming(function, args, kwargs)
                try:
                    value = f(result)
                except Exception:  # the solver will complain, or not
                    pass
                return result
            finally:
                self.record(x, value)

        return disguised(wrapper, function)

    def counting(self, derivative: Callable[..., Any]) -> Any:
        def wrapper(*args: Any, **kwargs: Any) -> Any:
            self.gradients += 1
            return self.blaming(derivative, args, kwargs)

        return disguised(wrapper, derivative)

    def blaming(self, function: Callable[..., Any], args: tuple[Any, ...], kwargs: dict[str, Any]) -> Any:
        try:
            return function(*args, **kwargs)
        except Exception:
            self.function_raised = True
            raise

    def record(self, x: Array, value: float) -> None:
        self.evaluations += 1
        if np.iscomplexobj(x):  # a complex-step derivative
            return
        if len(self.points) * (x.size + 1) < MAX_RECORDED or value < self.lowest:
            self.points.append(x)
            self.values.append(value)
        self.lowest = min(self.lowest, value)
        self.pulse()

    def mark(self, x: Any, *state: object) -> None:
        if len(self.marks) * np.size(x) < MAX_RECORDED:
            self.marks.append({"x": flat(x), "after": len(self.points), "gradients": self.gradients})

    def stop(self) -> str:
        if self.success:
            return "success"
        if isinstance(self.error, KeyboardInterrupt) or LIMIT.search(self.message):
            return "limit"
        if self.error is None:
            return "gave-up"
        return "function-raised" if self.function_raised else "raised"

    def troubled(self) -> bool:
        return not self.success or bool(self.warnings)

    def summary(self) -> dict[str, object]:
        file, cell = place.name_of(self.filename)
        outcome = "raised" if self.error else "failed" if not self.success else "warned" if self.warnings else "succeeded"
        return {"call": self.name, "file": file, "line": self.line, "cell": cell, "outcome": outcome}

    def written(self, keyword: str) -> str | None:
        """Returns an argument as the script wrote it."""
        order = [name for name in inspect.signature(self.original).parameters if name != "self"]
        return source.argument(self.filename, self.line, self.name.rpartition(".")[2], order, keyword)

    def is_direct(self) -> bool:
        """Other arguments are of use only if the script made the call itself."""
        return not self.through

    def again(self, changes: dict[str, Any]) -> Call:
        return type(self)(self.name, self.original, {**self.arguments, **changes})

    def read_arguments(self) -> None:
        """Sets the start and the method. It must call none of the user's functions."""
        raise NotImplementedError

    def invoke(self) -> Any:
        """Calls the solver, with the user's functions wrapped."""
        raise NotImplementedError

    def read_result(self, result: Any) -> None:
        raise NotImplementedError

    def pose(self) -> Posed:
        raise NotImplementedError

    def alternatives(self, wish: Wish) -> list[dict[str, str]]:
        """Lists the ways to grant a wish, as source text by keyword."""
        raise NotImplementedError

    def misuse(self) -> tuple[str, str] | None:
        """Names a mistake that only this family can make, and its cure."""
        return None


def disguised(wrapper: Callable[..., Any], function: Callable[..., Any]) -> Callable[..., Any]:
    """Solvers count a function's parameters, and name it in their messages."""
    return functools.update_wrapper(wrapper, function, updated=())
