"""Runs parts of a recorded loop again: a few statements at other points, or all of it from its start, with or without an edit."""
from __future__ import annotations

import ast
import contextlib
import functools
import sys
from array import array
from types import CellType, CodeType, FunctionType, GeneratorType
from typing import Any, Dict, Iterator, Sequence

from . import guard, living, magics, numeric, place, tensors
from .instrument import TAPE
from .limit import Alarm, TooSlow
from .state import Restore
from .tape import Enough, Scope, Visit
from .taping import Taping, Text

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


class Bench:
    def __init__(self, taping: Taping) -> None:
        self.tape, self.texts, self.alarm = taping.tape, taping.texts, Alarm()
        self.record = self.tape.described()
        self.guard: guard.Guard | None = None
        self.living: list[FunctionType] = []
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
                return self.rerun(work, edits, undo)
            return {}, self.compute(work, edits, request.get("gradient", False), array("d", numbers), undo)

    def close(self) -> None:
        if self.guard is not None:
            self.guard.lift()
            self.in_single()

    def text_with(self, term: int) -> Text:
        return next(text for text in self.texts if term in text.nodes)

    def edit_functions(self, edits: dict[int, str], undo: contextlib.ExitStack) -> None:
        for text in {self.text_with(term) for term in edits}:
            lines = [text.nodes[term].lineno for term in edits if term in text.nodes]
            units = [unit for unit in text.terms.tree.body if any(unit.lineno <= line <= (unit.end_lineno or 0) for line in lines)]
            code = magics.compiled(text.instrument(edits).module(units), text.filename)
            undo.callback(living.Swap(self.living, text.filename, {each: each for each in living.within(code)}).undo)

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
        return next(code for code in living.within(magics.compiled(outer, text.filename)) if code.co_name == "loop")

    def compute(self, work: dict[str, Any], edits: dict[int, str], gradient: bool, points: Sequence[float],
                undo: contextlib.ExitStack) -> bytes:
        visit, size, answers = self.tape.kept[work["visit"]], work["size"], array("d")
        restores = [] if work["scope"] else self.rewind(visit, undo)
        own = names = self.enter(visit.scope, undo)
        if work["scope"]:
            names = self.enter(self.tape.scopes[work["scope"] - 1], undo)
        base = dict(names)
        for at in range(0, len(points), size):
            for restore in restores:
                restore()
            names.update(base)
            with contextlib.ExitStack() as unbind:
                try:
                    learned = [tensor for binding in work["bindings"] for tensor in self.bind(
                        binding, iter(points[at + binding["from"]:at + size]), own if binding["own"] else names, visit, unbind)]
                    results = self.results(work, edits, visit, names)
                    if gradient:
                        results = list(sys.modules["torch"].autograd.grad(results[0].sum(), list({id(each): each for each in learned}.values())))
                    raw = numeric.read(results, sys.maxsize)[1] or b""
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

    @staticmethod
    def bind(binding: dict[str, Any], numbers: Iterator[float], names: Names, visit: Visit,
             undo: contextlib.ExitStack) -> list[Any]:
        """Returns the tensors to be trained that it has set."""
        text = binding["place"]
        try:
            old = eval(code_of(f"({text})", "eval"), names)
        except Exception:
            if binding["own"]:  # as X[k] has no value before the first pass
                return []
            raise
        learned = [tensor for each in (old if isinstance(old, (list, tuple)) else [old]) for tensor in numeric.tensors_of(each)]
        for tensor in learned:
            undo.callback(setattr, tensor, "data", tensor.data)
            tensor.data = numeric.like(tensor, numbers).to(tensor.dtype)
        if learned:
            return learned
        new = numeric.like(old, numbers)
        if binding.get("as") or text.isidentifier():
            names[binding.get("as") or text] = new
        else:
            undo.callback(assign, text, old.copy() if text.endswith("]") and hasattr(old, "base") else old, names)
            assign(text, new, names)
        last = visit.ends.get(text) if binding["own"] else None
        if numeric.is_a(last, "numpy", "ndarray") and last.dtype.kind == "f" and last.flags.writeable and last.shape == getattr(new, "shape", 0):
            undo.callback(last.__setitem__, Ellipsis, last.copy())
            last[...] = new
        if binding["own"] and text in cells_of(visit.scope):
            undo.callback(setattr, cells_of(visit.scope)[text], "cell_contents", old)
            cells_of(visit.scope)[text].cell_contents = new
        elif binding["own"] and text in visit.scope.shared and text not in (visit.scope.locals or ()):
            visit.scope.shared[text] = new
        return []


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
