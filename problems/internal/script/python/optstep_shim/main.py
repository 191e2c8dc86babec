"""Runs the script, sums up its calls of solvers, and then answers optstep's questions about them."""
from __future__ import annotations

import builtins
import os
import sys
import threading
import types
import warnings
from typing import Any

from . import hooks, place, running
from .channel import VERSION, Channel
from .taping import Taping
from .watcher import Watcher

LIBRARIES = ("numpy", "scipy", "lmfit", "statsmodels", "sympy", "torch")


def main(start: dict[str, Any]) -> None:
    if start["version"] != VERSION:
        sys.exit(f"this shim speaks version {VERSION} of the protocol, not {start['version']}")
    os.environ["MPLBACKEND"] = "Agg"  # a plot's window would block
    skipped: list[str] = []

    def conclude(error: BaseException | None) -> None:
        if watcher.workers.in_child():
            return
        watcher.active = False
        taping.tape.stop()
        taped = taping.wanted and bool(taping.tape.kept)
        flush()
        channel = Channel(start["port"], start["token"])
        channel.send({
            "interpreter": interpreter(), "calls": watcher.summaries, "skipped": skipped,
            "ending": ending_of(error, watcher), "workers": watcher.workers.noted(), "taped": taped,
        })
        if taped:
            from . import bench
            go_quiet()
            bench.serve(channel, taping)
        elif watcher.summaries:
            go_quiet()
            from .serve import serve  # it needs NumPy, which the script has loaded by now
            serve(channel, watcher)

    def stop_here() -> None:
        conclude(None)
        os._exit(0)  # the rest of the script, its handlers too, must not run

    watcher = Watcher(start["stop_at"], stop_here, start["pulse"])
    taping = Taping(start, watcher.pulse)
    watcher.on_call = taping.give_up
    hooks.install(watcher, taping)
    conclude(run(start, skipped, taping))


def run(start: dict[str, Any], skipped: list[str], taping: Taping) -> BaseException | None:
    """Returns what ended the script, if it did not simply finish."""
    module = types.ModuleType("__main__")
    vars(module)["__builtins__"] = builtins
    sys.modules["__main__"], sys.argv = module, [start["script"], *(start["args"] or [])]
    try:
        if start["units"] is None:
            running.run_file(start["script"], module, start["module"], taping)
        else:
            running.run_units(start["script"], start["units"], module, skipped, taping)
        for thread in threading.enumerate():
            if thread is not threading.current_thread() and not thread.daemon and "Executor" not in thread.name:
                thread.join()
    except BaseException as error:
        return error
    return None


def go_quiet() -> None:
    """What the function prints at optstep's own points would only bury the script's output."""
    nowhere = os.open(os.devnull, os.O_RDWR)
    for stream in (0, 1, 2):
        os.dup2(nowhere, stream)
    sys.stdout = sys.stderr = open(os.devnull, "w", encoding="utf-8")  # it may have made them a file of its own
    warnings.simplefilter("ignore")


def flush() -> None:
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except Exception:  # the script has closed or replaced it
            pass


def interpreter() -> dict[str, object]:
    libraries = {name: str(getattr(sys.modules[name], "__version__", "")) for name in LIBRARIES if name in sys.modules}
    return {"language": "Python", "version": sys.version.split()[0], "libraries": libraries}


def ending_of(error: BaseException | None, watcher: Watcher) -> dict[str, object] | None:
    if error is None or isinstance(error, SystemExit) and error.code in (None, 0):
        return None
    ending: dict[str, object] = {"place": place.of_error(error), "call": watcher.number_that_raised(error)}
    if isinstance(error, SystemExit):
        return {**ending, "kind": "exit", "message": repr(error.code)}
    if isinstance(error, ModuleNotFoundError) and error.name:
        return {**ending, "kind": "missing", "message": error.name}
    if isinstance(error, SyntaxError) and place.is_users(error.filename or ""):
        return {"kind": "syntax", "message": error.msg, "place": {"file": error.filename, "line": error.lineno or 0}}
    kind = "interrupt" if isinstance(error, KeyboardInterrupt) else "input" if isinstance(error, EOFError) else "error"
    return {**ending, "kind": kind, "message": " ".join(f"{type(error).__name__}: {error}".split())}
