"""Runs the script as its owner would, reports one call of a solver, and serves that call's function."""
from __future__ import annotations

import builtins
import json
import linecache
import os
import re
import sys
import threading
import traceback
import types

from . import hooks, notebook, place
from .channel import Channel
from .watcher import Watcher


def main(path: str, wanted: int, arguments: list[str]) -> None:
    """wanted is the call at which to stop, counted from 1, or 0 to run to the end."""
    channel = Channel()
    os.environ["MPLBACKEND"] = "Agg"  # a plot's window would block

    def conclude(ending: str) -> None:
        watcher.active = False
        sys.stdout.flush()
        if watcher.chosen() is None:
            channel.send({"calls": watcher.summaries, "ending": ending})
            return
        from .serve import serve  # it needs NumPy, which the script has loaded by now
        serve(channel, watcher, ending)

    def stop_here() -> None:
        conclude("")
        os._exit(0)  # the rest of the script, its handlers too, must not run

    watcher = Watcher(wanted, stop_here, lambda: channel.send({}))
    hooks.install(watcher)
    conclude(run(path, arguments))


def run(path: str, arguments: list[str]) -> str:
    """Returns how the script ended, or nothing if it simply finished."""
    module = types.ModuleType("__main__")
    sys.modules["__main__"], sys.argv = module, [path, *arguments]
    try:
        if path.lower().endswith(".ipynb"):
            run_notebook(path, module)
        else:
            run_file(path, module)
        for thread in threading.enumerate():
            if thread is not threading.current_thread() and not thread.daemon and "Executor" not in thread.name:
                thread.join()
    except SystemExit as stop:
        return "" if stop.code in (None, 0) else f"it called sys.exit({stop.code!r}){place.of_error(stop)}"
    except KeyboardInterrupt as stop:
        return f"it was still running{place.of_error(stop)} when its time was up; a slow one needs a longer --timeout"
    except BaseException as error:
        return describe(error)
    return ""


def run_file(path: str, module: types.ModuleType) -> None:
    full = os.path.abspath(path)
    folder, packages = os.path.dirname(full), []
    sys.path.insert(0, folder)
    while os.path.exists(os.path.join(folder, "__init__.py")):  # so that its relative imports work
        folder, name = os.path.split(folder)
        packages.append(name)
    if packages:
        sys.path.insert(1, folder)
        module.__package__ = ".".join(reversed(packages))
    module.__file__ = full
    place.NAMES[full] = (path, 0)
    with open(path, "rb") as file:
        code = compile(file.read(), full, "exec", dont_inherit=True)
    exec(code, vars(module))


def run_notebook(path: str, module: types.ModuleType) -> None:
    with open(path, encoding="utf-8-sig") as file:
        cells = notebook.code_cells(json.load(file))
    os.chdir(os.path.dirname(os.path.abspath(path)))
    sys.path.insert(0, os.getcwd())
    vars(builtins).setdefault("display", print)
    for number, source in enumerate(cells, 1):
        name = f"{path}, cell {number}"
        place.NAMES[name] = (path, number)
        linecache.cache[name] = (len(source), None, source.splitlines(True), name)
        exec(compile(source, name, "exec", dont_inherit=True), vars(module))


def describe(error: BaseException) -> str:
    if isinstance(error, ModuleNotFoundError):
        return (f"it imports {error.name}{place.of_error(error)}, which {sys.executable} does not have; "
                "activate the script's environment, or name its Python with --interpreter")
    if isinstance(error, EOFError):
        return f"it asks for input{place.of_error(error)}, which it cannot have here"
    if isinstance(error, SyntaxError):
        return f"it is not valid Python: {error.msg}{place.words(error.filename or '', error.lineno or 0)}"
    summary = traceback.format_exception_only(type(error), error)[-1]
    return "it raised " + re.sub(r"\s+", " ", summary).strip() + place.of_error(error)
