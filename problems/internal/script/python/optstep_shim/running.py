"""Runs a script, a module or a notebook's cells as their owner would."""
from __future__ import annotations

import ast
import builtins
import importlib
import importlib.util
import inspect
import os
import sys
from types import ModuleType
from typing import Any

from . import magics, place
from .taping import Taping


def run_file(path: str, main: ModuleType, as_module: bool, taping: Taping) -> None:
    full = os.path.abspath(path)
    place.OWN.add(full)
    with open(full, "rb") as file:
        content = file.read()
    tree, text = ast.parse(content, full), importlib.util.decode_source(content)
    taping.look_over([text])
    folder = os.path.dirname(full)
    root = os.getcwd() if as_module else package_root(folder, tree)
    main.__file__ = full
    if root is None:
        sys.path.insert(0, folder)
        sys.path += [os.getcwd(), above_packages(folder)]  # last, so that they change no import that would have worked
    else:
        sys.path.insert(0, root)
        sys.path.append(folder)
        name = os.path.splitext(os.path.relpath(full, root))[0].replace(os.sep, ".")
        main.__package__ = name.rpartition(".")[0]
        main.__spec__, sys.argv[0] = importlib.util.spec_from_file_location(name, full), full
        if main.__package__:
            importlib.import_module(main.__package__)
    exec(taping.compiled(text, full, vars(main)) if taping.wanted else compile(tree, full, "exec", dont_inherit=True), vars(main))


def above_packages(folder: str) -> str:
    while os.path.exists(os.path.join(folder, "__init__.py")) and os.path.dirname(folder) != folder:
        folder = os.path.dirname(folder)
    return folder


def package_root(folder: str, tree: ast.Module) -> str | None:
    """Returns the folder to run python -m from, if the script's imports show that it is run that way."""
    levels, imported = [0], set()
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom):
            levels.append(node.level)
            imported.add("" if node.level else (node.module or "").partition(".")[0])
        elif isinstance(node, ast.Import):
            imported.update(alias.name.partition(".")[0] for alias in node.names)
    for root in (above_packages(folder), os.getcwd()):
        if not folder.startswith(os.path.join(root, "")):
            continue
        packages = os.path.relpath(folder, root).split(os.sep)
        shadowed = any(os.path.exists(os.path.join(folder, packages[0] + end)) for end in ("", ".py"))
        if 0 < max(levels) <= len(packages) or packages[0] in imported and not shadowed:
            return root
    return os.path.abspath(os.path.join(folder, *[os.pardir] * max(levels))) if max(levels) else None


def run_units(path: str, units: list[dict[str, Any]], main: ModuleType, skipped: list[str], taping: Taping) -> None:
    os.chdir(os.path.dirname(os.path.abspath(path)))
    sys.path.insert(0, os.getcwd())
    vars(builtins).setdefault("display", lambda *values, **options: print(*values, sep="\n"))
    loop = None
    taping.look_over([magics.plain(unit["text"], []) for unit in units])
    for unit in units:
        name, source = unit["name"], magics.plain(unit["text"], skipped)
        place.add_own(name, source)
        try:
            code = taping.compiled(source, name, vars(main))
            if code.co_flags & inspect.CO_COROUTINE:
                loop = loop or importlib.import_module("asyncio").new_event_loop()  # it is slow to import
                loop.run_until_complete(eval(code, vars(main)))
            else:
                exec(code, vars(main))
        except Exception:
            if not unit["go_on"]:
                raise
