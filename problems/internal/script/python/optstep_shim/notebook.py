"""Turns a notebook's cells into plain Python."""
from __future__ import annotations

import re
import sys
from typing import Any

# These only wrap the code that follows them.
TRANSPARENT = ("time", "timeit", "capture", "prun")
MAGIC = re.compile(r"(\s*)(?:[\w, ]+=\s*)?(!|%)(\w*)\s*(.*)")


def code_cells(notebook: dict[str, Any]) -> list[str]:
    cells = [cell for cell in notebook.get("cells", []) if cell.get("cell_type") == "code"]
    return [plain("".join(cell.get("source", ""))) for cell in cells]


def plain(source: str) -> str:
    """Keeps the lines' numbers."""
    lines = source.split("\n")
    if source.startswith("%%"):
        if (lines[0][2:].split() or [""])[0] not in TRANSPARENT:
            print("optstep: skipped a cell that begins " + lines[0], file=sys.stderr)
            return ""
        lines[0] = ""
    # A line is taken for a magic only if Python refuses it, since one may go on from the last with % or !=.
    for _ in range(len(lines)):
        try:
            compile("\n".join(lines), "cell", "exec", dont_inherit=True)
            break
        except SyntaxError as error:
            at = min(error.lineno or 1, len(lines)) - 1
            lines[at] = without_magic(lines[at])
    return "\n".join(lines)


def without_magic(line: str) -> str:
    magic = MAGIC.fullmatch(line)
    if magic is None:
        return "pass" if line.rstrip().endswith("?") else line
    indent, sign, name, rest = magic.groups()
    if sign == "%" and name in TRANSPARENT:
        return indent + rest
    if name != "matplotlib":
        print("optstep: skipped " + line.strip(), file=sys.stderr)
    return indent + "pass"
