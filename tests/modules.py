"""The modules under lib/, and what they and the notebooks import."""

import ast
import json
import re
from pathlib import Path

LIB = Path(__file__).parents[1] / "lib"
MODULES = {
    ".".join(path.relative_to(LIB).with_suffix("").parts).removesuffix(".__init__"): path
    for path in LIB.rglob("*.py")
    if ".ipynb_checkpoints" not in path.parts
}


def tree(path):
    if path.suffix == ".py":
        return ast.parse(path.read_bytes())
    cells = [c for c in json.loads(path.read_bytes())["cells"] if c["cell_type"] == "code"]
    return ast.parse(re.sub(r"(?m)^%.*", "", "\n".join("".join(c["source"]) for c in cells)))


def imports_in(code):
    """Dotted names, wherever in the code they are imported."""
    for node in ast.walk(code):
        if isinstance(node, ast.ImportFrom):
            assert not node.level, ast.unparse(node)
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
