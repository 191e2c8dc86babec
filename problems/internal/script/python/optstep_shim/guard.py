"""Keeps a loop that is run again from the user's files. What it writes goes nowhere, and what cannot be diverted is refused."""
from __future__ import annotations

import builtins
import gc
import io
import os
import stat
import sys
import tempfile
from typing import Any

REFUSED = (
    "os.remove", "os.rename", "os.rmdir", "os.truncate", "os.link", "os.symlink", "os.chmod", "os.system", "os.exec", "os.fork",
    "os.posix_spawn", "os.spawn", "shutil.", "subprocess.", "socket.connect", "socket.sendto", "sqlite3.connect",
)
# These write files from C, or only wait.
SILENCED = {
    "torch": ("save",), "time": ("sleep",), "os": ("mkdir", "makedirs", "remove", "replace", "rename"),
    "matplotlib.pyplot": ("savefig", "pause"),
}
WRITING = os.O_WRONLY | os.O_RDWR


def nothing(*args: object, **kwargs: object) -> None:
    pass


class Guard:
    def __init__(self) -> None:
        self.active = True
        self.home, self.scratch = os.getcwd(), tempfile.TemporaryDirectory(prefix="optstep-")
        self.open = builtins.open
        self.replaced: list[tuple[Any, str, Any]] = []
        self.descriptors: dict[int, int] = {}
        self.divert_open_files()
        for module in (builtins, io):
            self.replace(module, "open", self.diverted)
        for name, functions in SILENCED.items():
            for function in functions if name in sys.modules else ():
                self.replace(sys.modules[name], function, nothing)
        os.chdir(self.scratch.name)  # for a library that opens files by itself
        sys.addaudithook(self.refuse)

    def replace(self, module: Any, name: str, new: Any) -> None:
        self.replaced.append((module, name, getattr(module, name)))
        setattr(module, name, new)

    def diverted(self, file: Any, mode: str = "r", *args: Any, **kwargs: Any) -> Any:
        if not isinstance(file, int):
            file = os.devnull if set(mode) & set("wax+") else os.path.join(self.home, os.fsdecode(file))
        return self.open(file, mode.replace("x", "w"), *args, **kwargs)

    def divert_open_files(self) -> None:
        """A file that the script has left open is flushed first, so that it holds what it would have."""
        files = [each for each in gc.get_objects() if issubclass(type(each), io.IOBase)]
        for file in files:
            try:
                file.flush()
            except (OSError, ValueError):  # it is closed
                pass
        nowhere = os.open(os.devnull, os.O_RDWR)
        for file in files:
            if not isinstance(file, io.FileIO) or file.closed or not file.writable():
                continue
            if stat.S_ISREG(os.fstat(file.fileno()).st_mode):
                self.descriptors.setdefault(file.fileno(), os.dup(file.fileno()))
                os.dup2(nowhere, file.fileno())
        os.close(nowhere)

    def refuse(self, event: str, arguments: tuple[Any, ...]) -> None:
        writes = event == "open" and isinstance(arguments[2], int) and arguments[2] & WRITING and arguments[0] != os.devnull
        if self.active and (writes or event.startswith(REFUSED)):
            raise PermissionError(f"optstep does not let an experiment call {event}")

    def lift(self) -> None:
        self.active = False
        for module, name, old in self.replaced:
            setattr(module, name, old)
        for file in gc.get_objects() if self.descriptors else ():
            if issubclass(type(file), io.IOBase) and not file.closed:
                file.flush()  # what the experiments wrote
        for descriptor, own in self.descriptors.items():
            os.dup2(own, descriptor)
        os.chdir(self.home)
        self.scratch.cleanup()


def reopened(value: Any) -> Any:
    """A file that the script has closed since is replaced by one that leads nowhere."""
    if isinstance(value, io.IOBase) and value.closed and set(getattr(value, "mode", "")) & set("wax"):
        return open(os.devnull, getattr(value, "mode"))
    return value
