"""Notes the calls of solvers, and keeps them for optstep to ask about."""
from __future__ import annotations

import functools
import inspect
import os
import threading
import time
import warnings
from types import FrameType
from typing import TYPE_CHECKING, Any, Callable

from . import place
from .workers import Workers

if TYPE_CHECKING:
    from .call import Call

# Calls are kept up to these limits. Past them only the latest is, and a few that did not succeed.
MAX_CALLS, MAX_BYTES, MAX_LATE_FAILURES = 5000, 500e6, 10


class Watcher:
    def __init__(self, stop_at: int, stop_here: Callable[[], None], pulse_file: str) -> None:
        self.stop_at, self.stop_here, self.pulse_file = stop_at, stop_here, pulse_file
        self.active = True
        self.on_call: Callable[[], None] = lambda: None
        self.workers = Workers()
        self.thread = threading.local()
        self.lock = threading.Lock()
        self.pulsed = time.monotonic()

        self.summaries: list[dict[str, object]] = []
        self.kept: dict[int, Call] = {}
        self.sizes: dict[int, int] = {}  # of the arrays that kept calls hold, by their ids
        self.bytes = self.late_failures = 0
        self.passing = 0  # the call that is kept only for being the latest
        self.sites: dict[tuple[object, int], int] = {}
        self.visits = 0
        self.outermost: FrameType | None = None  # of the library, at the last call
        self.allowance: int | None = None  # of evaluations, while an edit is being tried

    def solving(self) -> bool:
        return getattr(self.thread, "call", None) is not None

    def pulse(self) -> None:
        """Tells optstep, about once a second, that a solver is at work."""
        if self.active and time.monotonic() > self.pulsed + 1:
            self.pulsed = time.monotonic()
            try:
                os.utime(self.pulse_file)
            except OSError:  # the script must not fail for it
                pass

    def wrap(self, original: Callable[..., Any], name: str, kind: type[Call] | None) -> Callable[..., Any]:
        """With no kind the function is no entry point, and is only overheard."""
        signature = inspect.signature(original)

        @functools.wraps(original)
        def wrapper(*args: Any, **kwargs: Any) -> Any:
            if self.solving():
                return self.thread.call.overhear(name, original, signature, args, kwargs)
            if kind is not None and self.workers.in_child():
                self.workers.note()
            elif kind is not None and (self.active or self.allowance is not None):
                call = kind(name, original, signature, args, kwargs)
                if call.minimizes():
                    return self.watch(call)
            return original(*args, **kwargs)

        return wrapper

    def watch(self, call: Call) -> Any:
        self.on_call()
        self.hear_warnings()
        frame, through = place.caller()
        call.begin(frame, through, self.pulse, self.allowance)
        with self.lock:
            call.site = self.sites.setdefault((frame.f_code, frame.f_lasti), len(self.sites) + 1)
            if not through or through[0] is not self.outermost:
                self.visits += 1
            call.visit, self.outermost = self.visits, through[0] if through else None
        self.thread.call = call
        try:
            return call.make()
        finally:
            self.thread.call = None
            self.finish(call)

    def finish(self, call: Call) -> None:
        if not self.active:
            self.kept[0] = call
            return
        with self.lock:
            call.number = len(self.summaries) + 1
            self.summaries.append(call.summary())
            self.keep(call)
        if call.number == self.stop_at:
            self.stop_here()

    def keep(self, call: Call) -> None:
        if self.passing:
            del self.kept[self.passing]
            self.summaries[self.passing - 1]["kept"] = False
        self.kept[call.number], self.passing = call, 0
        if len(self.kept) <= MAX_CALLS and self.bytes < MAX_BYTES:
            fresh = {key: size for key, size in call.holdings().items() if key not in self.sizes}
            self.sizes.update(fresh)
            self.bytes += sum(fresh.values())
        elif not call.success and self.late_failures < MAX_LATE_FAILURES:
            self.late_failures += 1
        else:
            self.passing = call.number

    def number_that_raised(self, error: BaseException) -> int:
        return next((number for number, call in self.kept.items() if call.raised is error), 0)

    def hear_warnings(self) -> None:
        """Listens to those that are shown, which leaves the script's filters alone."""
        show = warnings.showwarning
        if getattr(show, "heard_by", None) is self:
            return

        def note(message: Warning | str, *rest: Any, **named: Any) -> None:
            if self.solving() and not isinstance(message, (DeprecationWarning, FutureWarning)):
                self.thread.call.warnings.append(" ".join(str(message).split()))
            show(message, *rest, **named)

        setattr(note, "heard_by", self)
        warnings.showwarning = note
