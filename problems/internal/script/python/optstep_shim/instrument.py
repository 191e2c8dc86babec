"""Rewrites a script so that its lines tell the tape what they do. Each stands twice, and runs as it was while the tape is off."""
from __future__ import annotations

import ast
import copy
from typing import Any, Iterator, Mapping

from .rewrite import can_wrap
from .tape import EXHAUSTED, Site
from .terms import is_plain

TAPE = "__optstep_tape__"  # among the globals
SIMPLE = (ast.Assign, ast.AugAssign, ast.AnnAssign, ast.Expr, ast.Return, ast.Raise, ast.Assert, ast.Break, ast.Continue)
# Any other decorator may compile the function, or read its code.
HARMLESS = ("staticmethod", "classmethod", "property", "no_grad", "wraps", "timeit", "timer", "lru_cache")


def tape(name: str) -> ast.expr:
    return ast.Attribute(ast.Name(TAPE, ast.Load()), name, ast.Load())


def tell(name: str, number: int, *values: ast.expr) -> ast.expr:
    return ast.Call(tape(name), [ast.Constant(number), *values], [])


def statements(text: str) -> list[Any]:
    return unplaced(ast.parse(text)).body  # type: ignore[no-any-return]


def unplaced(tree: Any) -> Any:
    """Its nodes will take the place of what they stand in."""
    for node in ast.walk(tree):
        for name in node._attributes:
            vars(node).pop(name, None)
    return tree


def loading(target: Any) -> Any:
    read = copy.copy(target)
    read.ctx = ast.Load()
    return read


def is_pure(node: ast.AST) -> bool:
    """Whether reading it again has no effect."""
    return not any(isinstance(part, (ast.Call, ast.NamedExpr, ast.Yield, ast.Await, ast.Lambda)) for part in ast.walk(node))


def word_of(callee: Any) -> str:
    callee = getattr(callee, "func", callee)
    return str(getattr(callee, "id", getattr(callee, "attr", "")))


def is_recursive(function: ast.FunctionDef) -> bool:
    """Whether it calls itself and no more, as a loop does, and not twice in one statement, as a search of a tree does."""
    def calls(node: ast.AST) -> int:
        is_method = function.args.args and function.args.args[0].arg == "self"
        own = (ast.Name, ast.Attribute) if is_method else (ast.Name,)
        found = (part.func for part in ast.walk(node) if isinstance(part, ast.Call) and isinstance(part.func, own))
        return sum(word_of(callee) == function.name and getattr(getattr(callee, "value", None), "id", "self") == "self"
                   for callee in found)
    return max((calls(part) for part in ast.walk(function) if isinstance(part, SIMPLE)), default=0) == 1


def site_of(loop: Any, text: str) -> Site:
    parts = list(ast.walk(loop))
    rows = [part for part in parts if isinstance(part, ast.Subscript) and is_plain(part.value) and is_pure(part.slice)]
    filled = {ast.dump(row.value): row for row in rows if isinstance(row.ctx, ast.Store)}
    counters = {part.id for part in ast.walk(getattr(loop, "target", loop)) if isinstance(part, ast.Name)}

    def written(row: ast.AST) -> str:
        return " ".join((ast.get_source_segment(text, row) or "").split())

    histories = {
        written(row): written(filled[ast.dump(row.value)]) for row in rows
        if ast.dump(row.value) in filled and isinstance(row.ctx, ast.Load)
        and any(isinstance(part, ast.Name) and part.id in counters for part in ast.walk(row.slice))
    }
    for row in rows:  # of a list that grows
        if isinstance(row.ctx, ast.Load) and isinstance(row.slice, ast.UnaryOp):
            histories.setdefault(written(row), written(row))
    counted = isinstance(loop, ast.For) and word_of(loop.iter) != "count"
    return Site(sorted({part.id for part in parts if isinstance(part, ast.Name)}), histories, counted)


class Instrument:
    """It changes no node, so one tree serves for every edit."""

    def __init__(self, ids: Mapping[ast.AST, int], modules: set[str], edits: Mapping[int, str]) -> None:
        self.ids, self.modules, self.edits = ids, modules, edits

    def module(self, body: list[Any]) -> ast.Module:
        return ast.fix_missing_locations(ast.Module(self.block(body, ast.Call(tape("refuel"), [], [])), []))

    def block(self, body: list[Any], guard: ast.expr) -> list[Any]:
        return [ast.copy_location(new, old) for old in body for new in self.statement(old, guard)]

    def statement(self, node: Any, guard: ast.expr) -> list[Any]:
        number = self.ids.get(node, 0)
        if number in self.edits:
            new = statements("\n".join(line.strip() for line in self.edits[number].splitlines()))
            return [ast.If(guard, [ast.Expr(tell("begin", number))], []), *new, *self.guarded(self.stores(node))]
        is_docstring = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
        if isinstance(node, SIMPLE) and not is_docstring:
            noted = [ast.Expr(tell("begin", number)), *self.old_value(node), self.parts(node, True), *self.stores(node)]
            return [ast.If(guard, noted, [self.parts(node, False)])]
        if isinstance(node, (ast.For, ast.While)):
            return self.loop(node, guard)
        if isinstance(node, ast.FunctionDef):
            return [self.function(node)]
        if isinstance(node, ast.ClassDef):
            members = [self.function(each) if isinstance(each, ast.FunctionDef) else each for each in node.body]
            return [self.changed(node, body=members)]
        if isinstance(node, ast.If):
            test = self.headed(number, node.test, guard)
            return [self.changed(node, test=test, body=self.block(node.body, guard), orelse=self.block(node.orelse, guard))]
        if isinstance(node, (ast.With, ast.Try)):
            names = [name for name in ("body", "orelse", "finalbody") if hasattr(node, name)]
            blocks = {name: self.block(getattr(node, name), guard) for name in names}
            if isinstance(node, ast.Try):
                blocks["handlers"] = [self.changed(each, body=self.block(each.body, guard)) for each in node.handlers]
            return [self.changed(node, **blocks)]
        return [node]

    @staticmethod
    def changed(node: Any, **fields: Any) -> Any:
        new = copy.copy(node)
        vars(new).update(fields)
        return new

    @staticmethod
    def guarded(notes: list[Any]) -> list[Any]:
        return [ast.If(tape("on"), notes, [])] if notes else []

    def headed(self, number: int, head: ast.expr, guard: ast.expr) -> ast.expr:
        noted = ast.BoolOp(ast.Or(), [tell("begin", number), self.expression(head, True)])
        return ast.copy_location(ast.IfExp(guard, noted, self.expression(head, False)), head)

    def loop(self, node: Any, guard: ast.expr) -> list[Any]:
        number, visit = self.ids[node], f"__visit_{self.ids[node]}__"
        body, head = statements(f"if {visit} is not None: {visit}.tick()"), "test"
        if isinstance(node, ast.For):
            body, head = body + self.guarded([ast.Expr(tell("begin", number)), *self.stores(node)]), "iter"
        ending = statements(f"if {visit} is not None: {visit}.leave({EXHAUSTED})")
        new = self.changed(node, body=body + self.block(node.body, tape("on")), orelse=ending + self.block(node.orelse, guard))
        setattr(new, head, self.headed(number, getattr(node, head), tape("on")))
        return statements(f"{visit} = {TAPE}.visit({number}) if {TAPE}.live else None") + [self.ended(visit, [new])]

    @staticmethod
    def ended(visit: str, body: list[Any]) -> Any:
        [around] = statements(f"try: pass\nexcept:\n if {visit} is not None: {visit}.fail()\n raise\n"
                              f"finally:\n if {visit} is not None: {visit}.leave()")
        around.body = body
        return around

    def entry(self, function: Any) -> list[ast.expr]:
        formals = [part for part in ast.iter_child_nodes(function.args) if isinstance(part, ast.arg)]
        taken = [tell("note", self.ids[each], ast.Name(each.arg, ast.Load())) for each in formals]
        return [tell("enter", self.ids[function]), *taken]

    def function(self, node: ast.FunctionDef) -> Any:
        if any(word_of(decorator) not in HARMLESS for decorator in node.decorator_list):
            return node
        cut = 0 if ast.get_docstring(node) is None else 1
        body = self.guarded([ast.Expr(note) for note in self.entry(node)]) + self.block(node.body[cut:], tape("on"))
        if is_recursive(node):
            visit = f"__visit_{self.ids[node]}__"
            body = statements(f"{visit} = {TAPE}.recur({self.ids[node]}) if {TAPE}.recurs else None") + [self.ended(visit, body)]
        return self.changed(node, body=node.body[:cut] + body)

    def expression(self, node: Any, noting: bool) -> Any:
        number = self.ids.get(node)
        if number is not None and number in self.edits:
            new = unplaced(ast.parse(f"({self.edits[number]})", mode="eval").body)
        elif isinstance(node, ast.Lambda) and number is not None:
            noted = ast.Subscript(ast.Tuple([*self.entry(node), self.headed(number, node.body, tape("on"))], ast.Load()),
                                  ast.Constant(-1), ast.Load())
            return self.changed(node, body=ast.IfExp(tape("on"), noted, self.expression(node.body, False)))
        else:
            new = self.parts(node, noting)
        silent = isinstance(node, ast.Constant) and isinstance(node.value, str) or getattr(node, "id", "") in self.modules
        if noting and number is not None and can_wrap(node) and not silent:
            new = tell("note", number, new)
        return ast.copy_location(new, node)

    def parts(self, node: Any, noting: bool) -> Any:
        def rebuilt(part: Any) -> Any:
            if isinstance(part, list):
                return [rebuilt(item) for item in part]
            if isinstance(part, ast.expr):
                return self.expression(part, noting)
            return self.parts(part, noting) if isinstance(part, ast.AST) and part._fields else part
        return self.changed(node, **{name: rebuilt(part) for name, part in ast.iter_fields(node)})

    def old_value(self, node: Any) -> list[Any]:
        """An update reads its target, which is noted under the statement's own number."""
        if isinstance(node, ast.AugAssign) and is_pure(node.target):
            return [ast.Expr(tell("note", self.ids[node], loading(node.target)))]
        return []

    def stores(self, node: Any) -> list[Any]:
        """An element is noted, and then the array that it is in."""
        targets = [target for target in targets_of(node) if is_pure(target)]
        wholes = [target.value for target in targets if isinstance(target, ast.Subscript) and is_plain(target.value)]
        return [ast.Expr(tell("note", self.ids[each], loading(each))) for each in targets + wholes]


def targets_of(node: Any) -> Iterator[Any]:
    if not isinstance(node, (ast.Assign, ast.AugAssign, ast.For, ast.AnnAssign)) or getattr(node, "value", node) is None:
        return
    pending = list(getattr(node, "targets", None) or [getattr(node, "target")])
    for target in pending:
        if isinstance(target, (ast.Tuple, ast.List, ast.Starred)):
            pending += getattr(target, "elts", None) or [getattr(target, "value")]
        else:
            yield target
