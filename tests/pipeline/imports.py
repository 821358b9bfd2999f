"""The library's files that a notebook imports, directly or not."""

import ast
import json
from pathlib import Path

import stackair

ROOT = Path(__file__).resolve().parents[2]
LIB = ROOT / "lib"


def _named(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.ImportFrom):
            yield node.module
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def modules(notebook):
    cells = json.loads(notebook.read_bytes())["cells"]
    waiting = ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]
    found = set()
    while waiting:
        for name in _named(waiting.pop()):
            path = LIB / f"{name.replace('.', '/')}.py"
            if name.startswith(stackair.__name__) and path.is_file() and path not in found:
                found.add(path)
                waiting.append(path.read_text(encoding="utf-8"))
    return found


def as_dependencies(paths):
    """Relative to the root, with a folder in place of all of its modules."""
    folders = {p.parent for p in paths}
    whole = {f for f in folders if set(f.glob("[!_]*.py")) <= paths and not list(f.glob("*/*.py"))}
    kept = whole | {path for path in paths if path.parent not in whole}
    if LIB / "stackair/plots" not in whole:
        kept.add(LIB / "stackair/plots/stackair.mplstyle")
    return sorted(str(path.relative_to(ROOT)) for path in kept)
