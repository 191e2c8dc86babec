"""What the script's own lines did. Rewritten code tells it, and it thins the record so that time and memory stay bounded."""
from __future__ import annotations

import contextlib
import math
import re
import struct
import sys
import time
from array import array
from types import CodeType, FrameType, SimpleNamespace
from typing import Any, Callable, NamedTuple

from . import living, numeric, place, reach
from .state import State

GAVE, BEGAN, SCOPED, ENTERED, VISITED, PASSED, SKIMMED, CARRIED, LEFT, ENDED, GAP, BACKWARD, STEPPED, TIMED = range(14)
BROKE, EXHAUSTED, OPEN, CUT_OFF, FAILED = range(5)

# docs/loops.md states these limits.
FIRST_PASSES, FEW_PASSES, KEPT_VISITS = 30, 2, 40
PASS_EVENTS, LOOP_EVENTS, SOFT_EVENTS, MOST_EVENTS = 20_000, 60_000, 400_000, 1_500_000
EVERY_PASS, PER_DOUBLING, VISIT_NUMBERS, MOST_NUMBERS = 20_000, 2000, 2_000_000, 12_000_000
SMALL = 2500  # numbers in a value that is kept whatever it is
SEARCHED_PASSES = 8  # in which new places are looked for
LONG = 0.5  # seconds, after which optstep is told that a loop is at work
ENDLESS_PASSES = 5000  # a loop that has made fewer is slow rather than endless


class Site(NamedTuple):
    """What a loop's text says of it."""
    names: list[str]
    rows: dict[str, str]  # places such as X[k], each with the one that the pass fills
    counted: bool


class Scope:
    def __init__(self, frame: FrameType) -> None:
        self.shared, self.globals = frame.f_globals, dict(frame.f_globals)
        self.locals = None if frame.f_locals is frame.f_globals else dict(frame.f_locals)
        self.code = frame.f_code

    def owner(self) -> str:
        """The class in which its private names, such as self.__rate, are spelled. It is "" if it has none."""
        found = (re.fullmatch(r"_([A-Za-z]\w*?)__\w+", name) for name in self.code.co_names)
        return next((match[1] for match in found if match), "")


class Enough(BaseException):
    """Ends a loop that is being run again."""


class Tape:
    def __init__(self, endless: float, pulse: Callable[[], None], marker: str) -> None:
        self.endless, self.pulse, self.marker = endless, pulse, marker
        self.sites: dict[int, Site] = {}
        self.scopes: list[Scope] = []
        self.kept: dict[int, Visit] = {}
        self.plan: dict[str, int] | None = None  # of the loop that is being run again
        self.wanted: list[str] = []  # places whose values at its end are all that is asked for
        self.clear()

    def clear(self) -> None:
        # Lines are recorded while it is on, and loops while it is live, which it is in passes that are kept whole.
        self.on = self.live = self.recurs = True
        self.found: list[Any] = []
        self.fuel, self.visits, self.frames_made, self.numbers = PASS_EVENTS, 0, 0, 0
        self.events = array("d")
        self.values: list[bytes] = []
        self.forms: dict[tuple[numeric.Form, bool], int] = {}
        self.places: dict[str, int] = {}
        self.latest: dict[int, tuple[numeric.Form, bytes, int]] = {}  # by the id of an array
        self.frames: dict[int, int] = {}
        self.sizes: set[int] = set()  # of the large values that a loop carries
        self.spent: dict[int, int] = {}
        self.ordinals: dict[int, int] = {}
        self.errors: list[dict[str, object]] = []
        self.open: list[Visit] = []
        self.scoped: set[int] = set()

    def __reduce__(self) -> tuple[Any, ...]:
        """A function that is sent to another process is not recorded there."""
        return SimpleNamespace, (), {"on": False, "live": False, "recurs": False}

    def stop(self) -> None:
        for visit in self.open[::-1]:
            visit.leave(OPEN)
        self.on = self.live = self.recurs = False
        self.marker = ""

    def refuel(self) -> bool:
        self.on, self.fuel = self.live and len(self.events) < 3 * MOST_EVENTS, PASS_EVENTS
        return self.on

    def keep(self, value: Any, most: int = SMALL) -> int:
        form, raw = numeric.read(value, most)
        if raw is None and form.numbers and math.prod(form.shape) in self.sizes:
            form, raw = numeric.read(value, reach.MOST_NUMBERS)
        if raw is not None and len(raw) > 8:
            known = self.latest.get(id(value))
            if known is not None and known[0] == form and known[1] == raw:
                return known[2]
            if most == SMALL and self.numbers > MOST_NUMBERS / 2:
                return self.add(form, None)
            self.latest[id(value)] = form, raw, self.add(form, raw)
            return len(self.values) - 1
        return self.add(form, raw)

    def add(self, form: numeric.Form, raw: bytes | None) -> int:
        """One append keeps a value, so that an interrupt never leaves half of one."""
        self.values.append(struct.pack("<d", self.forms.setdefault((form, raw is not None), len(self.forms))) + (raw or b""))
        self.numbers += len(self.values[-1]) // 8
        return len(self.values) - 1

    def note(self, term: int, value: Any) -> Any:
        if self.on:
            self.events.extend((GAVE, term, self.keep(value)))
            self.fuel -= 1
            if self.fuel <= 0:
                self.events.extend((GAP, 0, 0))
                self.on = False
        return value

    def begin(self, statement: int) -> None:
        frame = sys._getframe(1)
        self.events.extend((BEGAN, statement, self.frames.get(id(frame), 0) if frame.f_code.co_name != "<module>" else 0))
        self.fuel -= 1
        if self.plan is None and self.is_new(statement):
            self.scopes.append(Scope(frame))
            self.events.extend((SCOPED, len(self.scopes), 0))

    def is_new(self, statement: int) -> bool:
        """Whether it has yet to run in one of the visits that are kept, or outside them since the last."""
        new = False
        for seen in [visit.scoped for visit in self.open if visit.state] if self.open else [self.scoped]:
            if statement not in seen:
                seen.add(statement)
                new = True
        return new

    def enter(self, function: int) -> None:
        self.frames_made += 1
        self.frames[id(sys._getframe(1))] = self.frames_made
        self.events.extend((ENTERED, function, self.frames_made))

    def visit(self, loop: int) -> Visit:
        return Visit(self, loop, sys._getframe(1))

    def recur(self, function: int) -> Visit | None:
        """Each call of a recursive function is a pass. Only the outermost gets the visit, and ends it."""
        outer = next((visit for visit in self.open if visit.loop == function), None)
        if outer is None and not self.live:
            return None
        visit = outer or Visit(self, function, sys._getframe(1))
        visit.frame = sys._getframe(1)
        visit.tick()
        return None if outer else visit

    def described(self) -> tuple[dict[str, object], bytes]:
        forms = [{**form._asdict(), "given": given} for form, given in self.forms]
        message = {"forms": forms, "places": list(self.places), "events": len(self.events) // 3, "errors": self.errors}
        return message, self.events.tobytes() + b"".join(self.values)


class Visit:
    """One run of a loop."""

    def __init__(self, tape: Tape, loop: int, frame: FrameType) -> None:
        self.tape, self.loop, self.site, self.frame = tape, loop, tape.sites[loop], frame
        tape.visits += 1
        self.number, self.ordinal = tape.visits, tape.ordinals.get(loop, 0)
        tape.ordinals[loop] = self.ordinal + 1
        self.plan = tape.plan if self.number == 1 else None
        self.passes = self.due = self.numbers = 0
        self.began, self.mark = time.monotonic(), len(tape.events)
        self.followed = self.ordinal < KEPT_VISITS and not tape.wanted
        self.codes: dict[str, CodeType] = {}
        self.last: dict[str, bytes | None] = {}
        self.moving: set[str] = set()
        self.ends: dict[str, Any] = {}  # what those held last, which the script may have under other names too
        self.scoped: set[int] = set()
        self.state: State | None = None
        if self.followed and tape.plan is None:
            self.scope, self.key = Scope(frame), living.key_of(frame.f_code)
            code = frame.f_code
            self.globals_set = set(code.co_names) - {*code.co_varnames, *code.co_cellvars, *code.co_freevars}
            self.state = State(reach.named(self.site.names, frame.f_locals, frame.f_globals).values())
            tape.kept[self.number] = self
        tape.open.append(self)
        tape.events.extend((VISITED, loop, self.number))
        tape.refuel()

    def tick(self) -> None:
        self.passes += 1
        if self.passes > self.due:
            self.attend(self.passes - 1)

    def attend(self, j: int) -> None:
        tape = self.tape
        if self not in tape.open:  # the script is over
            self.due = sys.maxsize
            return
        if self.plan and j >= self.plan["passes"]:
            self.passes -= 1
            self.leave(CUT_OFF)
            raise Enough
        self.mind_the_time(j)
        tape.live = self.is_whole(j)
        if tape.refuel() or self.followed:
            tape.events.extend((PASSED if tape.on else SKIMMED, self.number, j))
            self.carry(j < SEARCHED_PASSES)
        self.due = self.next_due(j)

    def mind_the_time(self, j: int) -> None:
        if self.tape.marker and time.monotonic() > self.began + LONG:
            with contextlib.suppress(OSError):  # the script must not fail for it
                open(self.tape.marker, "w").close()
            self.tape.marker = ""
        if self.site.counted:
            self.tape.pulse()
        elif j >= ENDLESS_PASSES and 0 < self.tape.endless < time.monotonic() - self.began:
            self.leave(CUT_OFF)
            raise KeyboardInterrupt

    def is_whole(self, j: int) -> bool:
        tape, total = self.tape, len(self.tape.events) // 3
        tape.spent[self.loop] = tape.spent.get(self.loop, 0) + (len(tape.events) - self.mark) // 3
        self.mark = len(tape.events)
        if self.plan:
            return self.plan["from"] <= j <= self.plan["to"]
        roomy = total < SOFT_EVENTS and tape.numbers < MOST_NUMBERS / 3
        first = FIRST_PASSES if self.followed and roomy else FEW_PASSES
        return j < first or tape.live and tape.spent[self.loop] < LOOP_EVENTS and roomy

    def next_due(self, j: int) -> int:
        """The passes that are noted are all at first, and then so many for each doubling of their count."""
        dense = j < EVERY_PASS and self.numbers < VISIT_NUMBERS and self.followed and self.tape.numbers < MOST_NUMBERS / 2
        each = 1 + self.numbers // (j + 1)
        rate = max(8, min(PER_DOUBLING, VISIT_NUMBERS // 8 // each)) if self.followed else 8
        due = j + 1 if dense or self.tape.live else j + 1 + j // rate
        stops = [self.plan[key] for key in ("from", "passes") if self.plan[key] > j] if self.plan else []
        return min([due, *stops])

    def carry(self, searching: bool, instead: dict[str, str] | None = None) -> None:
        """Notes the places whose values have changed, in this pass or an earlier one."""
        if not self.followed:
            return
        local, shared, tape = self.frame.f_locals, self.frame.f_globals, self.tape
        texts = list(self.moving)
        if searching:
            texts = reach.places(reach.named(self.site.names, local, shared)) + list(self.site.rows)
        for text in sorted(texts):
            value = self.look_up((instead or {}).get(text, text), local, shared)
            form, raw = numeric.read(value, reach.MOST_NUMBERS if searching else 0)
            if searching and not self.is_moving(text, form, raw):
                continue
            if isinstance(value, list) and text + "[-1]" in self.moving and len(value) > self.passes > SEARCHED_PASSES * 8:
                self.moving.discard(text)  # a history, which would cost more with each pass
                continue
            if form.numbers or isinstance(value, (list, tuple)) or numeric.tensors_of(value):
                before = tape.numbers
                index = tape.keep(value, reach.MOST_NUMBERS)
                tape.events.extend((CARRIED, tape.places.setdefault(text, len(tape.places)), index))
                self.numbers += tape.numbers - before

    def is_moving(self, text: str, form: numeric.Form, raw: bytes | None) -> bool:
        """A place is noted when it is first seen too, since it may move later."""
        if raw is None:
            return False
        seen = text in self.last
        if form.learned or seen and self.last[text] != raw:
            self.moving.add(text)
            if self.tape.numbers < MOST_NUMBERS / 2:
                self.tape.sizes.add(len(raw) // 8)
        self.last[text] = raw
        return text in self.moving or not seen

    def look_up(self, text: str, local: Any, shared: dict[str, Any]) -> Any:
        if text not in self.codes:
            self.codes[text] = compile(text, "<place>", "eval")
        try:
            return eval(self.codes[text], shared, local)
        except Exception:  # it has no value at present
            return None

    def fail(self) -> None:
        error = sys.exc_info()[1]
        if self not in self.tape.open or error is None or isinstance(error, (SystemExit, Enough)):
            return
        if isinstance(error, GeneratorExit):
            self.leave(OPEN)
        else:
            self.tape.errors.append(place.described(error))
            self.leave(FAILED + len(self.tape.errors) - 1)

    def leave(self, how: int = BROKE) -> None:
        tape = self.tape
        if self not in tape.open:
            return
        tape.open.remove(self)
        microseconds = 1e6 * (time.monotonic() - self.began)
        tape.events.extend((TIMED, self.number, microseconds, ENDED, self.number, how, LEFT, self.number, self.passes))
        self.carry(self.passes <= SEARCHED_PASSES, self.site.rows if how == EXHAUSTED and self.site.counted else None)
        if self.state:
            self.ends = {text: self.look_up(text, self.frame.f_locals, self.frame.f_globals) for text in self.moving}
        if self.plan:
            tape.found = [self.look_up(text, self.frame.f_locals, self.frame.f_globals) for text in tape.wanted]
        del self.frame
        self.last.clear()
        if self.state and not tape.open:
            tape.scoped = set()
        tape.live = True
        tape.refuel()
