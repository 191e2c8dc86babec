"""The line protocol."""
from __future__ import annotations

import json
import os
from typing import Any, Iterator, Mapping


class Channel:
    """Keeps private copies of the streams. What the script prints then goes to standard error."""

    def __init__(self) -> None:
        self.requests = os.fdopen(os.dup(0), "r")
        self.answers = os.fdopen(os.dup(1), "w")
        self.owner = os.getpid()
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(2, 1)

    def send(self, message: Mapping[str, object]) -> None:
        if os.getpid() == self.owner:  # a worker that the script forked has nothing to say
            self.answers.write(json.dumps(message, default=lambda array: array.tolist()) + "\n")
            self.answers.flush()

    def __iter__(self) -> Iterator[dict[str, Any]]:
        return (json.loads(line) for line in self.requests)
