"""Reports a call, and then answers optstep: with values of its function, and by making it again."""
from __future__ import annotations

import math
import os
import time
import traceback
import warnings
from typing import Any

import numpy as np

from . import place
from .call import Call, Exhausted, Wish
from .channel import Channel
from .defects import defect
from .posed import Array, Block, Posed, dense, flat, spread, sum_of_squares
from .watcher import Watcher


def serve(channel: Channel, watcher: Watcher, ending: str) -> None:
    call = watcher.chosen()
    assert call is not None
    capture: dict[str, object] = {"calls": watcher.summaries, "ending": ending, "chosen": call.number}
    if call.error is not None and ending.startswith("it raised " + type(call.error).__name__):
        capture["ending"] = ""  # that is the run, not an accident beside it
    go_quiet()
    try:
        server = Server(call, watcher)
        channel.send({**capture, "run": server.describe()})
    except Exception as error:
        channel.send({**capture, "unposed": call.message if call.error else summary(error)})
        return
    for request in channel:
        try:
            channel.send(server.retry(request) if "idea" in request else server.answer(request))
        except (Exception, SystemExit) as error:
            frames = [frame for frame in traceback.extract_tb(error.__traceback__) if place.is_users(frame.filename)]
            trace = "Traceback (most recent call last):\n" + "".join(traceback.format_list(frames))
            channel.send({"error": summary(error), "traceback": trace if frames else ""})


def go_quiet() -> None:
    """What the function prints at optstep's own points would only bury the script's output."""
    nowhere = os.open(os.devnull, os.O_WRONLY)
    os.dup2(nowhere, 1)
    os.dup2(nowhere, 2)
    warnings.simplefilter("ignore")


def summary(error: BaseException) -> str:
    return " ".join(f"{type(error).__name__}: {error}".split()) + place.of_error(error)


class Sides:
    """The rows of a block that bind, each as sign·(value − limit) = 0 or ≤ 0."""

    def __init__(self, block: Block, x: Array) -> None:
        self.block, count = block, flat(block.function(x.copy())).size
        self.rows: list[tuple[int, int, float]] = []
        self.described: list[dict[str, object]] = []
        for i, (low, high) in enumerate(zip(spread(block.low, count), spread(block.high, count))):
            for sign, limit, relation in [(1, low, "=")] if low == high else [(-1, low, ">="), (1, high, "<=")]:
                if math.isfinite(limit):
                    self.rows.append((i, sign, limit))
                    self.described.append({
                        "name": f"{block.name}{f'[{i}]' if count > 1 else ''} {relation} {limit:g}",
                        "equality": relation == "=", "linear": block.linear, "given": block.jacobian is not None})

    def values(self, x: Array) -> list[float]:
        values = flat(self.block.function(x.copy()))
        return [sign * (values[i] - limit) for i, sign, limit in self.rows]

    def normals(self, x: Array) -> list[Array]:
        if self.block.jacobian is None:
            return [np.zeros(x.size)] * len(self.rows)
        jacobian = flat(self.block.jacobian(x.copy())).reshape(-1, x.size)
        return [sign * jacobian[i] for i, sign, _ in self.rows]


class Server:
    def __init__(self, call: Call, watcher: Watcher) -> None:
        if call.points and call.points[0].size == call.start.size and call.arguments.get("p0", 0) is None:
            call.start = flat(call.points[0])  # curve_fit chose it
        self.call, self.watcher, self.posed = call, watcher, call.pose()
        self.sides = [Sides(block, call.start) for block in self.posed.blocks]

    def f_at(self, x: Array) -> float:
        try:
            value = self.posed.value(flat(x))
            return sum_of_squares(value) if self.posed.squares else float(flat(value)[0])
        except Exception:
            return math.nan

    def has_changed(self) -> bool:
        """A function that is random differs from itself too, and has not changed."""
        values = np.array(self.call.values)
        if not np.isfinite(values).any():
            return False
        best = int(np.nanargmin(np.where(np.isfinite(values), values, np.nan)))
        now, again = self.f_at(self.call.points[best]), self.f_at(self.call.points[best])
        close = math.isclose(now, values[best], rel_tol=1e-5, abs_tol=1e-12 * abs(values[np.isfinite(values)][0]))
        return not close and (now == again or math.isnan(now))

    def describe(self) -> dict[str, object]:
        call, posed = self.call, self.posed
        began = time.perf_counter()
        self.f_at(call.start)
        seconds, flaw = time.perf_counter() - began, defect(call, posed)
        if flaw and not flaw.get("in_data"):
            posed.derivative = posed.hessian = None
        place_of_error = place.of_error(call.error) if call.error and call.function_raised else ""
        return {
            **call.summary(), "method": call.method, "success": call.success, "stop": call.stop(),
            "message": " ".join(call.message.split()) + place_of_error, "rule": call.rule,
            "warnings": list(dict.fromkeys(call.warnings))[:5],
            "no_covariance": any("ovariance" in warning for warning in call.warnings),
            "defect": flaw, "changed": self.has_changed(), "direct": call.is_direct(), "seconds": seconds,
            "names": posed.names, "start": call.start, "end": call.end, "lower": posed.lower, "upper": posed.upper,
            "held": posed.held, "constraints": [row for sides in self.sides for row in sides.described],
            "residuals": self.count_residuals(), "gradient": posed.derivative is not None, "hessian": posed.hessian is not None,
            "points": [flat(x) for x in call.points], "values": call.values, "marks": call.marks,
            "samples": call.method.lower() in ("nelder-mead", "nelder", "nm", "powell", "cobyla", "cobyqa"),
            "evaluations": call.evaluations, "gradients": call.gradients, **data_of(posed, call.start.size),
        }

    def count_residuals(self) -> int:
        if not self.posed.squares:
            return 0
        for x in (self.call.start, *self.call.points[:1], *self.call.points[-3:], self.call.start * 1.1 + 0.1):
            try:
                return int(flat(self.posed.value(flat(x))).size)
            except Exception:
                continue
        return 1 if self.posed.observed is None else int(self.posed.observed.size)

    def answer(self, request: dict[str, Any]) -> dict[str, object]:
        x, posed = np.array(request["x"], float), self.posed
        values = flat(posed.value(x.copy()))
        answer: dict[str, object] = {"packed": values.astype("<f8").tobytes().hex()} if posed.squares else {"f": values[0]}
        if self.sides:
            answer["constraints"] = [value for sides in self.sides for value in sides.values(x)]
        if "gradient" in request["want"] and self.sides:
            answer["normals"] = [normal for sides in self.sides for normal in sides.normals(x)]
        if "gradient" in request["want"] and posed.derivative is not None:
            slopes = flat(posed.derivative(x.copy()))
            name, shape = ("jacobian", [values.size, x.size]) if posed.squares else ("gradient", [x.size])
            answer[name] = slopes.reshape(shape)
        if "hessian" in request["want"] and posed.hessian is not None:
            answer["hessian"] = dense(posed.hessian(x.copy())).astype(float).reshape(x.size, x.size)
        return answer

    def retry(self, request: dict[str, Any]) -> dict[str, object]:
        """Calls their solver with the text of the new arguments, evaluated where their call stands."""
        ways = self.call.alternatives(Wish(request["idea"], request["start"], request["sizes"]))
        if request["way"] >= len(ways):
            return {}
        arguments = ways[request["way"]]
        try:
            call = self.call.again({key: eval(text, dict(self.call.scope)) for key, text in arguments.items()})
        except Exception:  # the text of their own argument could not be had, or no longer works
            return {"arguments": arguments}
        call.allowance = request["allowance"]
        try:
            self.watcher.run(call)
        except (Exception, Exhausted):
            call.success = False
        finite = [value for value in call.values if math.isfinite(value)]
        return {"arguments": arguments, "success": call.success, "x": call.end, "f": min(finite, default=math.nan),
                "evaluations": call.evaluations}


def data_of(posed: Posed, count: int) -> dict[str, object]:
    described: dict[str, object] = {
        "absolute_sigma": posed.absolute_sigma, "robust": posed.robust,
        "reads_data": any(len(array) > 2 * count for array in posed.data.values()),
    }
    for array in posed.data.values():
        if array.size == len(array) and set(np.unique(array)) in ({0, 1}, {-1, 1}):
            described["binary"] = True
    if posed.observed is not None:
        described.update(observed=posed.observed, sigma=posed.sigma, labels=posed.labels)
        if posed.inputs is not None and posed.inputs.shape == posed.observed.shape:
            described["inputs"] = posed.inputs
    return described
