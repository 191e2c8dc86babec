"""What the objects that a loop can reach held at one moment. They are put back in place, so that all their names still agree."""
from __future__ import annotations

import collections
import random
import sys
from types import FunctionType, MethodType
from typing import Any, Callable, Iterable

from . import living, reach
from .numeric import is_a

MOST_NUMBERS = 500_000  # a larger array is data, and is taken to stay as it is
MOST_ITEMS = 1000  # likewise the members of a longer list
COPIES: dict[int, Any] = {}  # the latest of each array, which states share while it holds the same

Restore = Callable[[], object]


class State:
    def __init__(self, roots: Iterable[Any]) -> None:
        self.objects: dict[int, Any] = {}
        pending = [*roots, *generators()]
        while pending:
            value = pending.pop()
            if type(value) not in (float, int, str) and id(value) not in self.objects:
                self.objects[id(value)] = value
                pending += members_of(value)
        self.restores = self.now()

    def now(self) -> list[Restore]:
        """Returns the way back to what the same objects hold at present."""
        return [restore for restore in map(keep, self.objects.values()) if restore is not None]


def generators() -> list[Any]:
    """Those of random numbers that have no name in the script."""
    numpy, torch = sys.modules.get("numpy.random"), sys.modules.get("torch")
    return [random, numpy and numpy.mtrand._rand, torch and getattr(torch, "default_generator", None)]


def has_state(value: Any) -> bool:
    library = type(value).__module__
    return reach.is_own(value) or isinstance(library, str) and library.startswith(("torch.nn.modules", "torch.optim"))


def members_of(value: Any) -> list[Any]:
    if isinstance(value, (list, tuple, collections.deque, dict)):
        return [] if len(value) > MOST_ITEMS else list(value.values() if isinstance(value, dict) else value)
    if isinstance(value, MethodType):
        return [value.__self__]
    if type(value) is FunctionType:
        return list(value.__closure__ or ()) if living.is_users(value.__code__.co_filename) else []
    if is_a(value, "types", "CellType"):
        return contents(value)
    return [vars(value)] if has_state(value) and hasattr(value, "__dict__") else []


def contents(cell: Any) -> list[Any]:
    try:
        return [cell.cell_contents]
    except ValueError:  # it has no value yet
        return []


def keep(value: Any) -> Restore | None:
    if isinstance(value, (list, collections.deque, dict, set)):
        return keep_items(value)
    if is_a(value, "numpy", "ndarray"):
        return keep_array(value) if value.size <= MOST_NUMBERS and value.flags.writeable else None
    if is_a(value, "torch", "Tensor"):
        return keep_tensor(value) if value.numel() <= MOST_NUMBERS and value.is_leaf else None
    if is_a(value, "types", "CellType"):
        held = contents(value)
        return (lambda: setattr(value, "cell_contents", held[0])) if held else None
    if is_a(value, "numpy.random", "Generator"):
        bits = value.bit_generator.state
        return lambda: setattr(value.bit_generator, "state", bits)
    if is_a(value, "numpy.random", "RandomState") or is_a(value, "torch", "Generator"):
        state = value.get_state()
        return lambda: value.set_state(state)
    if value is random or type(value) is random.Random:
        drawn = value.getstate()
        return lambda: value.setstate(drawn)
    return None


def keep_items(value: Any) -> Restore:
    items = list(value.items() if isinstance(value, dict) else value)

    def restore() -> None:
        value.clear()
        if isinstance(value, dict):
            value.update(dict(items))
        else:
            (value.update if isinstance(value, set) else value.extend)(items)
    return restore


def keep_array(value: Any) -> Restore:
    copy = COPIES.get(id(value))
    if copy is None or copy.dtype != value.dtype or copy.shape != value.shape or copy.tobytes() != value.tobytes():
        copy = COPIES[id(value)] = value.copy()
    return lambda: sys.modules["numpy"].copyto(value, copy)


def keep_tensor(value: Any) -> Restore:
    """What is put back is a copy, so that an experiment never writes to the tensor's own memory."""
    data, slope = value.detach().clone(), None if value.grad is None else value.grad.detach().clone()

    def restore() -> None:
        value.data = data.to(value.dtype, copy=True)
        value.grad = None if slope is None else slope.to(value.dtype, copy=True)
    return restore
