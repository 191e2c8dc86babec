"""Gives the user's living functions other code for a time, wherever they are held."""
from __future__ import annotations

import ast
import functools
import gc
import linecache
from types import CodeType, FunctionType
from typing import Any, Iterator

from . import magics, place

is_users = functools.lru_cache(maxsize=None)(place.is_users)

# The text of each file whose edit is in force.
EDITED: dict[str, str] = {}
# The files whose functions tell the tape of their lines, so that their code is not that of their text.
TAPED: set[str] = set()


def text_of(filename: str) -> str:
    return EDITED.get(filename) or "".join(linecache.getlines(filename))


def functions() -> list[FunctionType]:
    return [each for each in gc.get_objects() if type(each) is FunctionType and is_users(each.__code__.co_filename)]


def twins(old: CodeType, new: CodeType) -> Iterator[tuple[CodeType, CodeType]]:
    """Pairs the functions of two versions of one text, as far as they stand in the same order."""
    before, after = ([each for each in code.co_consts if isinstance(each, CodeType)] for code in (old, new))
    if [code.co_name for code in before] == [code.co_name for code in after]:
        for pair in zip(before, after):
            yield pair
            yield from twins(*pair)


def replacements(filename: str, text: str, tree: ast.Module) -> dict[CodeType, CodeType]:
    """Maps the code of a text to that of a changed tree. A file that has changed since it ran matches nothing."""
    pairs = twins(magics.compiled(text, filename), magics.compiled(tree, filename))
    return {old: new for old, new in pairs if old.co_freevars == new.co_freevars and old.co_argcount == new.co_argcount}


def within(code: CodeType) -> Iterator[CodeType]:
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield inner
            yield from within(inner)


def key_of(code: CodeType) -> tuple[str, str, int]:
    return code.co_filename, code.co_name, code.co_firstlineno


class Swap:
    def __init__(self, living: list[FunctionType], filename: str, codes: dict[CodeType, CodeType]) -> None:
        self.originals = {each: each.__code__ for each in living if each.__code__.co_filename == filename}
        for function, code in self.originals.items():
            placed = [old for old in codes if key_of(old) == key_of(code)] if filename in TAPED else []
            new = codes[placed[0]] if len(placed) == 1 else codes.get(code)
            if new is not None and new.co_freevars == code.co_freevars:
                function.__code__ = new.replace()  # a copy, by which a trace tells the functions apart

    def undo(self) -> None:
        for function, code in self.originals.items():
            function.__code__ = code


class Edit:
    """A new text for a file. Its functions change, and its new imports are made; nothing else in it is run."""

    def __init__(self, filename: str, text: str) -> None:
        self.filename, self.text = filename, text if filename.endswith(".py") else magics.plain(text, [])
        original, tree = text_of(filename), ast.parse(self.text)
        self.codes = replacements(filename, original, tree)
        known = {ast.dump(statement) for statement in ast.parse(original).body}
        self.imports: list[Any] = [each for each in tree.body if isinstance(each, ast.Import) and ast.dump(each) not in known]

    def make(self) -> None:
        self.swap = Swap(functions(), self.filename, self.codes)
        EDITED[self.filename] = self.text
        for function in self.swap.originals:
            exec(magics.compiled(ast.Module(self.imports, []), self.filename), function.__globals__)

    def undo(self) -> None:
        self.swap.undo()
        del EDITED[self.filename]
