"""PyTorch: what backward() and an optimizer's step do, and experiments in double precision."""
from __future__ import annotations

import functools
import gc
import sys
from array import array
from types import ModuleType
from typing import Any, Callable

from .numeric import Form
from .tape import BACKWARD, STEPPED, Tape

MOST_NOTED = 12  # calls of each
SETTINGS = ("lr", "momentum", "weight_decay", "nesterov")


def install(torch: ModuleType, tape: Tape) -> None:
    original = torch.Tensor.backward

    def is_wanted(event: int) -> bool:
        tape.spent[-event] = tape.spent.get(-event, 0) + 1
        return tape.spent[-event] <= MOST_NOTED

    @functools.wraps(original)
    def backward(loss: Any, *args: Any, **kwargs: Any) -> Any:
        if not tape.on or not tape.open or not is_wanted(BACKWARD):
            return original(loss, *args, **kwargs)
        leaves = leaves_of(loss)
        before = slopes_of(leaves)
        result = original(loss, *args, **kwargs)
        tape.events.extend((BACKWARD, tape.keep([*leaves, *before, *slopes_of(leaves)], sys.maxsize), 0))
        return result

    def stepped(optimizer: Any, *_: object) -> None:
        if tape.on and is_wanted(STEPPED):
            group = optimizer.param_groups[0]
            settings = array("d", [float(group.get(name) or 0) for name in SETTINGS]).tobytes()
            tape.events.extend((STEPPED, tape.add(Form(type(optimizer).__name__, "float", (len(SETTINGS),)), settings), 0))

    torch.Tensor.backward = backward
    hook = getattr(sys.modules.get("torch.optim.optimizer"), "register_optimizer_step_pre_hook", None)
    if hook is not None:
        hook(stepped)


def leaves_of(loss: Any) -> list[Any]:
    nodes, seen = [loss.grad_fn], set()
    for node in nodes:
        for earlier, _ in getattr(node, "next_functions", ()):
            if earlier is not None and earlier not in seen:
                seen.add(earlier)
                nodes.append(earlier)
    return [node.variable for node in nodes if hasattr(node, "variable")]


def slopes_of(leaves: list[Any]) -> list[Any]:
    return [leaf.new_zeros(leaf.shape) if leaf.grad is None else leaf.grad.detach().clone() for leaf in leaves]


def in_double() -> Callable[[], None]:
    """Gives every tensor a copy of its numbers in float64, and returns the way back to its own."""
    torch: Any = sys.modules.get("torch")
    if torch is None:
        return lambda: None
    tensors = [each for each in gc.get_objects() if issubclass(type(each), torch.Tensor) and each.is_floating_point()]
    kept = [(each, each.data, each.grad if each.is_leaf else None)
            for each in tensors if type(each).__name__ in ("Tensor", "Parameter")]
    dtype, single = torch.get_default_dtype(), torch.Tensor.float
    for tensor, data, _ in kept:
        tensor.grad, tensor.data = None, data.to(torch.float64, copy=True)
    torch.set_default_dtype(torch.float64)
    torch.Tensor.float = torch.Tensor.double

    def restore() -> None:
        for tensor, data, _ in kept:
            tensor.grad, tensor.data = None, data
        for tensor, _, slope in kept:
            tensor.grad = slope
        torch.set_default_dtype(dtype)
        torch.Tensor.float = single
    return restore
