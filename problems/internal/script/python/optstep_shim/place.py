"""Places in the user's own code."""
from __future__ import annotations

import os
import sys
import sysconfig
import traceback
from types import FrameType

# The script's name as the user gave it, and the cell if it is a notebook, by the name that its code was compiled under.
NAMES: dict[str, tuple[str, int]] = {}
LIBRARY = os.path.join(sysconfig.get_paths()["stdlib"], "")


def is_shim(filename: str) -> bool:
    return filename.startswith("<")


def is_users(filename: str) -> bool:
    installed = "site-packages" in filename or "dist-packages" in filename or filename.startswith(LIBRARY)
    return filename in NAMES or not (installed or is_shim(filename)) and os.path.exists(filename)


def name_of(filename: str) -> tuple[str, int]:
    inside = filename.startswith(os.path.join(os.getcwd(), ""))
    return NAMES.get(filename, (os.path.relpath(filename) if inside else filename, 0))


def words(filename: str, line: int) -> str:
    name, cell = name_of(filename)
    return f" ({name}, code cell {cell}, line {line})" if cell else f" ({name}, line {line})"


def of_error(error: BaseException) -> str:
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if is_users(frame.filename)]
    return words(frames[-1].filename, frames[-1].lineno or 0) if frames else ""


def caller() -> tuple[FrameType, list[FrameType]]:
    """Returns the nearest frame of the user's, and those of libraries between it and here, the innermost first."""
    frame, between = sys._getframe(1), []
    while not is_users(frame.f_code.co_filename) and frame.f_back is not None:
        if not is_shim(frame.f_code.co_filename):
            between.append(frame)
        frame = frame.f_back
    return frame, between
