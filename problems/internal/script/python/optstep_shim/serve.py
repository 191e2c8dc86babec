"""Answers optstep's questions about the calls that the script made."""
from __future__ import annotations

import itertools
import math
import sys
import time
from typing import Any, Dict, List, Tuple

import numpy as np

from . import living, place, syntax
from .call import Call, Exhausted
from .channel import Channel
from .facts import Facts
from .limit import Alarm, TooSlow
from .posed import Array
from .tracing import Tracer
from .watcher import Watcher

Reply = Tuple[Dict[str, object], List[Array]]
TRIED = "<edit {} of optstep's>"


def serve(channel: Channel, watcher: Watcher) -> None:
    script = vars(sys.modules["__main__"])
    as_it_ended, server = dict(script), Server(watcher)
    for request, numbers in channel:
        try:
            message, arrays = server.answer(request, np.frombuffer(numbers, "<f8"))
            channel.send(message, np.concatenate(arrays).astype("<f8").tobytes() if arrays else b"")
        except ConnectionError:
            break
        except (Exception, SystemExit) as error:
            channel.send({"refused": place.described(error)})
    server.put_in_force(None)
    script.update(as_it_ended)  # for its exit handlers


class Server:
    def __init__(self, watcher: Watcher) -> None:
        self.watcher, self.alarm = watcher, Alarm()
        self.current: Call | None = None  # whose names are in force
        self.facts: dict[int, Facts] = {}
        self.tracer, self.tries = Tracer(), itertools.count(1)
        self.edit: living.Edit | None = None  # that is in force
        self.edits: dict[int, living.Edit] = {}  # by the calls that were tried with them

    def answer(self, request: dict[str, Any], numbers: Array) -> Reply:
        number, op = request["call"], request["op"]
        if op == "source":
            return self.tracer.trees[request["source"]].described(), []
        call = self.watcher.kept[number]
        if call is not self.current:
            self.current = call
            call.scope.restore()
            self.put_in_force(self.edits.get(number))
        if op == "site":
            return syntax.site(call), []
        if op == "try":
            return self.try_edit(call, request), []
        if number not in self.facts:
            self.facts[number] = Facts(call)
        facts = self.facts[number]
        if op == "evaluate":
            return evaluate(facts, request, numbers, self.alarm)
        if op == "trace":
            return self.tracer.trace(facts, request, numbers, self.alarm)
        return (facts.pose(), []) if op == "pose" else facts.record()

    def put_in_force(self, edit: living.Edit | None) -> None:
        if self.edit is not None:
            self.edit.undo()
        self.edit = edit
        if edit is not None:
            edit.make()

    def try_edit(self, call: Call, request: dict[str, Any]) -> dict[str, object]:
        """Runs the added statements and the edited call, where their call stands."""
        kept, number = self.watcher.kept, request.get("as", 0)
        kept.pop(0, None)
        self.facts.pop(0, None)
        self.edits.pop(0, None)
        self.current, self.watcher.allowance = None, request["allowance"]
        name = TRIED.format(next(self.tries))
        text = "\n".join([*request.get("statements", []), request["expression"]])
        place.add_own(name, text)
        reply: dict[str, object] = {"error": None, "file": name, "text": text}
        try:
            if "file" in request:
                self.edits[number] = living.Edit(request["file"], request["text"])
                self.put_in_force(self.edits[number])
            exec(compile(text, name, "exec", dont_inherit=True), call.scope.names())
        except (Exception, SystemExit, Exhausted) as error:
            reply["error"] = place.described(error)
        self.watcher.allowance = None
        if 0 in kept:
            kept[number] = kept.pop(0)
            reply["call"] = kept[number].summary()
        return reply


def evaluate(facts: Facts, request: dict[str, Any], numbers: Array, alarm: Alarm) -> Reply:
    points, failures = numbers.reshape(-1, facts.start.size), []
    gradient, hessian, each = request.get("gradient", False), request.get("hessian", False), request.get("each", 0)
    deadline = time.monotonic() + request.get("seconds", math.inf)
    answers: list[list[Any]] = [[[]] * 5] * len(points)
    done = 0
    try:
        for done, x in enumerate(points):
            if done > 0 and time.monotonic() > deadline:
                raise TooSlow
            alarm.set(each)
            try:
                answers[done] = facts.evaluate(x, gradient, hessian)
            except (Exception, SystemExit) as error:
                failures.append({"point": done, "error": place.described(error)})
    except TooSlow:
        failures += [{"point": i, "error": {"interrupt": True}} for i in range(done, len(points))]
    finally:
        alarm.set(0)
    return {"failures": failures} if failures else {}, [packed(answers)]


def packed(answers: list[list[Any]]) -> Array:
    """Each part follows its length. Most are empty, and cost nothing here."""
    numbers, at = np.zeros(sum(1 + len(part) for parts in answers for part in parts)), 0
    for parts in answers:
        for part in parts:
            count = len(part)
            if count:
                numbers[at] = count
                numbers[at + 1:at + 1 + count] = part
            at += 1 + count
    return numbers
