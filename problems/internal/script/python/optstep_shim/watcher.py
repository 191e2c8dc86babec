"""Notes the calls of solvers, and keeps the one to report."""
from __future__ import annotations

import functools
import inspect
import threading
import time
import warnings
from typing import TYPE_CHECKING, Any, Callable

if TYPE_CHECKING:
    from .call import Call


class Watcher:
    def __init__(self, wanted: int, stop_here: Callable[[], None], send_pulse: Callable[[], None]) -> None:
        self.wanted, self.stop_here, self.send_pulse = wanted, stop_here, send_pulse
        self.active = True
        self.summaries: list[dict[str, object]] = []
        self.first_troubled: Call | None = None
        self.last: Call | None = None
        self.running = threading.local()
        self.pulsed = time.monotonic()

    def chosen(self) -> Call | None:
        if self.wanted:
            return self.last if len(self.summaries) == self.wanted else None
        return self.first_troubled or self.last

    def pulse(self) -> None:
        """Tells optstep, about once a second, that a solver is at work."""
        if self.active and time.monotonic() > self.pulsed + 1:
            self.pulsed = time.monotonic()
            self.send_pulse()

    def wrap(self, original: Callable[..., Any], name: str, kind: type[Call] | None) -> Callable[..., Any]:
        """With no kind the function is no entry point, and its result is only overheard."""
        signature = inspect.signature(original)

        @functools.wraps(original)
        def wrapper(*args: Any, **kwargs: Any) -> Any:
            outer = getattr(self.running, "call", None)
            if kind is not None and outer is None and self.active:
                try:
                    call = kind(name, original, by_keyword(signature, args, kwargs))
                except Exception:  # the solver's own complaint will be the better one
                    call = None
                if call is not None:
                    return self.watch(call)
            result = original(*args, **kwargs)
            if outer is not None:
                outer.overheard = result
            return result

        return wrapper

    def watch(self, call: Call) -> Any:
        try:
            return self.run(call)
        finally:
            self.summaries.append(call.summary())
            call.number, self.last = len(self.summaries), call
            if self.first_troubled is None and call.troubled():
                self.first_troubled = call
            if call.number == self.wanted:
                self.stop_here()

    def run(self, call: Call) -> Any:
        show = warnings.showwarning

        def note(message: Warning | str, *rest: Any, **named: Any) -> None:
            if not isinstance(message, (DeprecationWarning, FutureWarning)):
                call.warnings.append(str(message))
            show(message, *rest, **named)

        self.running.call, warnings.showwarning, call.pulse = call, note, self.pulse
        try:
            return call.make()
        finally:
            self.running.call, warnings.showwarning = None, show


def by_keyword(signature: inspect.Signature, args: tuple[Any, ...], kwargs: dict[str, Any]) -> dict[str, Any]:
    arguments: dict[str, Any] = {}
    for name, value in signature.bind(*args, **kwargs).arguments.items():
        kind = signature.parameters[name].kind
        if kind in (inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.POSITIONAL_ONLY):
            raise TypeError(name + " cannot be passed by keyword")
        arguments.update(value if kind == inspect.Parameter.VAR_KEYWORD else {name: value})
    return arguments
