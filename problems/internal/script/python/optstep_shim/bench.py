"""Runs parts of a recorded loop again: a few statements at other points, or all of it from its start, with or without an edit."""
from __future__ import annotations

import ast
import contextlib
import json
import re
import sys
from array import array
from types import CellType, CodeType, FunctionType, GeneratorType
from typing import Any, Sequence

from . import guard, living, magics, numeric, place, tensors
from .binding import NEW, Binding, Names, cells_of, code_of
from .instrument import TAPE, Instrument
from .limit import Alarm, TooSlow
from .state import Restore
from .tape import Enough, Scope, Visit
from .taping import Taping, Text
from .terms import FUNCTIONS


class Bench:
    def __init__(self, taping: Taping) -> None:
        self.tape, self.texts, self.alarm = taping.tape, taping.texts, Alarm()
        self.record = self.tape.described()
        self.guard: guard.Guard | None = None
        self.living: list[FunctionType] = []
        self.edits: dict[int, str] = {}  # the last, with the code that they make in each file
        self.edited: dict[str, dict[CodeType, CodeType]] = {}
        self.loops: dict[tuple[object, ...], CodeType] = {}

    def answer(self, request: dict[str, Any], numbers: bytes) -> tuple[dict[str, object], bytes]:
        if request["op"] == "tape":
            return {**self.record[0], "sources": [text.described() for text in self.texts]}, self.record[1]
        if self.guard is None:
            self.living, self.in_single, self.guard = living.functions(), tensors.in_double(), guard.Guard()
        work = request["loop"]
        edits = {edit["term"]: edit["text"] for edit in work.get("edits", [])}
        with contextlib.ExitStack() as undo:
            self.edit_functions(edits, undo)
            undo.callback(self.alarm.set, 0)
            self.alarm.set(request.get("each", 0))
            if request["op"] == "rerun":
                reply = self.rerun(work, edits, undo)
            else:
                reply = {}, self.compute(work, edits, request.get("gradient", False), array("d", numbers), undo)
        return reply

    def close(self) -> None:
        if self.guard is not None:
            self.guard.lift()
            self.in_single()

    def text_with(self, term: int) -> Text:
        return next(text for text in self.texts if term in text.nodes)

    def edit_functions(self, edits: dict[int, str], undo: contextlib.ExitStack) -> None:
        if edits != self.edits:
            self.edited = {text.filename: self.with_edits(text, edits) for text in {self.text_with(term) for term in edits}}
            self.edits = edits
        for filename, codes in self.edited.items():
            undo.callback(living.Swap(self.living, filename, codes).undo)

    def with_edits(self, text: Text, edits: dict[int, str]) -> dict[CodeType, CodeType]:
        """Compiles the functions that the edits are in."""
        def holds(unit: Any) -> bool:
            return any(unit.lineno <= text.nodes[term].lineno <= unit.end_lineno for term in edits if term in text.nodes)

        units = [Instrument.changed(unit, body=list(filter(holds, unit.body))) if isinstance(unit, ast.ClassDef) else unit
                 for unit in filter(holds, text.terms.tree.body)]
        defining = [unit for unit in units if any(isinstance(part, FUNCTIONS) for part in ast.walk(unit))]
        return {each: each for each in living.within(magics.compiled(text.instrument(edits).module(defining), text.filename))}

    @staticmethod
    def enter(scope: Scope, undo: contextlib.ExitStack) -> Names:
        """Binds the globals as they were, and returns a table in which the scope's statements can be run."""
        undo.callback(scope.shared.update, dict(scope.shared))
        scope.shared.update({name: guard.reopened(value) for name, value in scope.globals.items()})
        if scope.locals is None:
            return scope.shared
        return {**scope.shared, **{name: guard.reopened(value) for name, value in scope.locals.items()}}

    @staticmethod
    def rewind(visit: Visit, undo: contextlib.ExitStack) -> list[Restore]:
        assert visit.state is not None
        for restore in visit.state.now():
            undo.callback(restore)
        return visit.state.restores

    def rerun(self, work: dict[str, Any], edits: dict[int, str], undo: contextlib.ExitStack) -> tuple[dict[str, object], bytes]:
        visit = self.tape.kept[work["visit"]]
        for restore in self.rewind(visit, undo):
            restore()
        names = self.enter(visit.scope, undo)
        for step in work.get("steps", []):
            exec(code_of(step, "exec"), names)
        self.tape.clear()
        self.tape.plan = work
        try:
            self.run_loop(visit, edits, names)
        except (Exception, SystemExit, Enough, TooSlow):  # the tape has how it ended
            pass
        finally:
            self.alarm.set(0)
            self.tape.stop()
        return self.tape.described()

    def run_loop(self, visit: Visit, edits: dict[int, str], names: Names) -> None:
        scope, loop = visit.scope, self.text_with(visit.loop).nodes[visit.loop]
        if isinstance(loop, ast.FunctionDef):
            function = next(each for each in self.living if living.key_of(each.__code__) == visit.key)
            function(**{formal.arg: names[formal.arg] for formal in loop.args.args + loop.args.kwonlyargs})
            return
        key = (visit.number, *edits.items())
        if key not in self.loops:
            self.loops = {key: self.compile_loop(visit, edits)}
        code = self.loops[key]
        if scope.locals is None:
            exec(code, scope.shared)
            return
        cells = {name: cells_of(scope).get(name) or CellType() for name in code.co_freevars}
        for name, cell in cells.items():
            cell.cell_contents = names[name]
        result = FunctionType(code, scope.shared, closure=tuple(cells.values()))()
        for _ in result if isinstance(result, GeneratorType) else ():
            pass

    def compile_loop(self, visit: Visit, edits: dict[int, str]) -> CodeType:
        """In a function, the loop becomes the body of another, whose variables come from outside."""
        text, local = self.text_with(visit.loop), visit.scope.locals
        module = text.instrument(edits).module([text.nodes[visit.loop]])
        if local is None:
            return magics.compiled(module, text.filename)
        names = ", ".join(name for name in local if name.isidentifier() and not name.startswith("__visit")) or NEW
        shared = [name for name in visit.site.names if name in visit.globals_set]
        outer: Any = ast.parse(f"def outer({names}):\n def loop():\n  nonlocal {names}\n  global {', '.join([TAPE, *shared])}")
        outer.body[0].body[0].body += module.body
        if visit.scope.owner():
            within: Any = ast.parse(f"class {visit.scope.owner()}: pass").body[0]
            within.body, outer.body = outer.body, [within]
        return next(code for code in living.within(magics.compiled(outer, text.filename)) if code.co_name == "loop")

    def compute(self, work: dict[str, Any], edits: dict[int, str], gradient: bool, points: Sequence[float],
                undo: contextlib.ExitStack) -> bytes:
        visit, size, answers = self.tape.kept[work["visit"]], work["size"], array("d")
        restores = [] if work["scope"] else self.rewind(visit, undo)
        for restore in restores:
            restore()
        own = names = self.enter(visit.scope, undo)
        if work["scope"]:
            names = self.enter(self.tape.scopes[work["scope"] - 1], undo)
        owner = (self.tape.scopes[work["scope"] - 1] if work["scope"] else visit.scope).owner()
        if owner:
            work = json.loads(re.sub(r"\.(__\w*[A-Za-z0-9])\b", rf"._{owner}\1", json.dumps(work)))
        bindings = [Binding(each, own if each["own"] else names, visit, undo) for each in work["bindings"]]
        learned = list({id(tensor): tensor for binding in bindings for tensor in binding.learned}.values())
        base = dict(names)
        for at in range(0, len(points), size):
            for restore in restores:
                restore()
            names.update(base)
            try:
                for binding in bindings:
                    binding.set(points[at:at + size])
                results = self.results(work, edits, visit, names)
                if gradient:
                    results = list(sys.modules["torch"].autograd.grad(results[0].sum(), learned))
                raw = numeric.read(results[0] if len(results) == 1 else results, sys.maxsize)[1] or b""
            except (Exception, SystemExit):
                raw = b""
            answers.append(len(raw) // 8)
            answers.frombytes(raw)
        return answers.tobytes()

    def results(self, work: dict[str, Any], edits: dict[int, str], visit: Visit, names: Names) -> list[Any]:
        if work["scope"]:
            for step in work.get("steps", []):
                exec(code_of(step, "exec"), names)
            return [eval(code_of(f"({result})", "eval"), names) for result in work["results"]]
        self.tape.clear()
        self.tape.plan = {"passes": 1, "from": 1, "to": 0}
        self.tape.wanted = work["results"]
        try:
            with contextlib.suppress(Enough):
                self.run_loop(visit, edits, names)
        finally:
            self.tape.stop()
            self.tape.wanted = []
        return self.tape.found


def serve(channel: Any, taping: Taping) -> None:
    bench = Bench(taping)
    for request, numbers in channel:
        try:
            channel.send(*bench.answer(request, numbers))
        except ConnectionError:
            break
        except (Exception, SystemExit, TooSlow) as error:
            channel.send({"refused": place.described(error)})
    bench.close()
