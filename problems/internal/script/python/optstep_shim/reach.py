"""What a loop can reach by name, and the places in that which hold numbers."""
from __future__ import annotations

from types import CodeType, FunctionType, SimpleNamespace
from typing import Any, Iterable, Iterator, Mapping

from . import living, numeric

MOST_NUMBERS = 200_000  # in one place
MOST_MEMBERS = 60  # a larger table or list of other things is data
DEEPEST = 4


def is_own(value: Any) -> bool:
    """Whether it is an instance of one of the user's classes."""
    if isinstance(value, SimpleNamespace):
        return True
    if isinstance(value, type) or not isinstance(getattr(value, "__dict__", None), dict):
        return False
    return type(value).__module__ == "__main__" or bool(methods_of(value))


def methods_of(value: Any) -> list[FunctionType]:
    members = (member for kind in type(value).__mro__ for member in vars(kind).values())
    return [each for each in members if type(each) is FunctionType and living.is_users(each.__code__.co_filename)]


def names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from names_in(inner)


def named(names: Iterable[str], local: Mapping[str, Any], shared: dict[str, Any]) -> dict[str, Any]:
    """Looks the names up, and then the globals that the user's functions among them use."""
    found = {name: local[name] if name in local else shared[name] for name in names if name in local or name in shared}
    pending = list(found.values())
    for value in pending:
        if type(value) is FunctionType and value.__globals__ is shared:
            fresh = {name: shared[name] for name in names_in(value.__code__) if name in shared and name not in found}
            pending += fresh.values()
            found.update(fresh)
    return {name: value for name, value in found.items() if not name.startswith("__")}


def places(found: Mapping[str, Any]) -> list[str]:
    listed: list[str] = []
    seen: set[int] = set()
    optimizers_last = sorted(found, key=lambda name: numeric.is_a(found[name], "torch.optim", "Optimizer"))
    for name in optimizers_last:
        listed += within(name, found[name], seen, DEEPEST)
    return listed


def within(path: str, value: Any, seen: set[int], depth: int) -> list[str]:
    learned = {id(tensor) for tensor in numeric.tensors_of(value)}
    if learned:
        fresh = not learned <= seen
        seen.update(learned)
        return [path] if fresh else []
    if isinstance(value, list) and len(value) > MOST_MEMBERS and not isinstance(value[0], float):
        return [path + "[-1]"]
    if numeric.read(value, MOST_NUMBERS)[1] is not None:
        return [path, path + "[-1]"] if isinstance(value, list) else [path]  # it may be a history
    if depth == 0 or id(value) in seen:
        return []
    seen.add(id(value))
    return [place for step, member in members_of(value) for place in within(path + step, member, seen, depth - 1)]


def members_of(value: Any) -> list[tuple[str, Any]]:
    if is_own(value):
        return [("." + name, member) for name, member in vars(value).items() if name.isidentifier()]
    if isinstance(value, dict) and len(value) <= MOST_MEMBERS:
        return [(f"[{key!r}]", member) for key, member in value.items() if type(key) in (str, int)]
    if isinstance(value, (list, tuple)) and len(value) <= MOST_MEMBERS:
        return [(f"[{i}]", member) for i, member in enumerate(value)]
    return []
