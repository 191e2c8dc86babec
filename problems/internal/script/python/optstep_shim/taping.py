"""Compiles the user's files so that the tape hears of their lines, unless they call a solver that is watched."""
from __future__ import annotations

import ast
import importlib.machinery
import os
from types import CodeType, ModuleType
from typing import Any, Callable, Mapping

from . import living, magics
from .instrument import TAPE, Instrument, is_recursive, site_of, word_of
from .tape import Tape
from .terms import Terms

MOST_LINES = 20_000  # over all the files


class Text:
    def __init__(self, filename: str, text: str) -> None:
        self.filename, self.terms = filename, Terms(text, {})
        nodes = list(self.terms.ids)
        self.modules = {(alias.asname or alias.name).partition(".")[0] for node in nodes if isinstance(node, ast.Import)
                        for alias in node.names}
        self.nodes: dict[int, Any] = {number: node for node, number in self.terms.ids.items()}
        loops = (node for node in nodes
                 if isinstance(node, (ast.For, ast.While)) or isinstance(node, ast.FunctionDef) and is_recursive(node))
        self.sites = {self.terms.ids[loop]: site_of(loop, text) for loop in loops}

    def instrument(self, edits: Mapping[int, str]) -> Instrument:
        return Instrument(self.terms.ids, self.modules, edits)

    def described(self) -> dict[str, object]:
        return {"file": self.filename, "lines": self.terms.lines, "terms": self.terms.listed}


class Taping:
    def __init__(self, start: dict[str, Any], pulse: Callable[[], None]) -> None:
        self.tape = Tape(start["endless"], pulse, start["pulse"] + ".loop")
        self.texts: list[Text] = []
        self.solvers = [] if start["loops"] else start["solvers"]
        self.folders = tuple(os.path.join(each, "") for each in (os.getcwd(), os.path.dirname(os.path.abspath(start["script"]))))
        self.wanted = True

    def look_over(self, texts: list[str]) -> None:
        """Turns it off for a script that calls a solver."""
        for text in texts:
            try:
                self.wanted = self.wanted and not calls_any(ast.parse(text), self.solvers)
            except SyntaxError:  # running it will say so
                pass

    def give_up(self) -> None:
        """A solver is at work after all."""
        if self.solvers and self.wanted:
            self.wanted = False
            self.tape.stop()

    def compiled(self, source: str, filename: str, names: dict[str, Any]) -> CodeType:
        self.look_over([source])
        room = MOST_LINES - sum(len(text.terms.lines) for text in self.texts)
        if self.wanted and source.count("\n") < room:
            try:
                text = Text(filename, source)
                code = magics.compiled(text.instrument({}).module(text.terms.tree.body), filename)
            except (SyntaxError, RecursionError):  # as with loops nested too deeply
                return magics.compiled(source, filename)
            self.texts.append(text)
            self.tape.sites.update(text.sites)
            names[TAPE] = self.tape
            living.TAPED.add(filename)
            return code
        return magics.compiled(source, filename)

    def find_spec(self, name: str, path: Any = None, target: object = None) -> importlib.machinery.ModuleSpec | None:
        """Takes the modules that lie with the script."""
        spec = importlib.machinery.PathFinder.find_spec(name, path) if self.wanted else None
        origin = spec and spec.origin or ""
        if spec is None or not origin.endswith(".py") or not origin.startswith(self.folders) or not living.is_users(origin):
            return None
        taping = self

        class Loader(importlib.machinery.SourceFileLoader):
            def exec_module(self, module: ModuleType) -> None:
                exec(taping.compiled(self.get_source(name) or "", origin, vars(module)), vars(module))

        spec.loader = Loader(name, origin)
        return spec


def calls_any(tree: ast.AST, solvers: list[str]) -> bool:
    """Whether it imports the package of one, and uses its name."""
    nodes = list(ast.walk(tree))
    imported = {(getattr(node, "module", None) or alias.name).partition(".")[0] for node in nodes
                if isinstance(node, (ast.Import, ast.ImportFrom)) for alias in node.names}
    own = {node.name for node in nodes if isinstance(node, ast.FunctionDef)}
    used = {word_of(node) for node in nodes
            if isinstance(node, ast.Attribute) or isinstance(node, ast.Name) and node.id not in own}
    used.update(alias.name for node in nodes if isinstance(node, ast.ImportFrom) for alias in node.names if alias.asname)
    return any(solver.partition(".")[0] in imported and solver.rpartition(".")[2] in used for solver in solvers)
