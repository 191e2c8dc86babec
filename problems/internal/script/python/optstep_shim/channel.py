"""The connection to optstep. The script's own streams are left to the script."""
from __future__ import annotations

import json
import socket
import struct
from typing import Any, Iterator, Mapping

VERSION = 3


class Channel:
    def __init__(self, port: int, token: str) -> None:
        self.socket = socket.create_connection(("127.0.0.1", port))
        self.socket.settimeout(None)  # the script may have set a default
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.socket.sendall(token.encode())
        self.reader = self.socket.makefile("rb")

    def send(self, message: Mapping[str, object] | None, numbers: bytes = b"") -> None:
        text = json.dumps(message, default=lambda array: array.tolist()).encode() if message else b""
        self.socket.sendall(struct.pack("<II", len(text), len(numbers) // 8) + text + numbers)

    def __iter__(self) -> Iterator[tuple[dict[str, Any], bytes]]:
        while True:
            try:
                head = self.reader.read(8)
            except OSError:  # optstep left with an answer unread
                return
            if len(head) < 8:
                return
            length, count = struct.unpack("<II", head)
            yield json.loads(self.reader.read(length)), self.reader.read(8 * count)
