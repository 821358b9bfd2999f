"""Telling whether the code that computes has changed, whatever was done to its wording."""

import ast
from collections.abc import Collection
from pathlib import Path

_SAYING = ("progress", "warn")


class _WithoutProse(ast.NodeTransformer):
    """Drops docstrings, and the text of errors, warnings and progress lines."""

    def visit_Raise(self, node: ast.Raise) -> ast.AST:
        return ast.Raise(exc=None, cause=None)

    def visit_Expr(self, node: ast.Expr) -> ast.AST | None:
        says = isinstance(node.value, ast.Call) and ast.unparse(node.value.func).endswith(_SAYING)
        return None if says or isinstance(node.value, ast.Constant) else node


def without_prose(source: str) -> str:
    return ast.dump(_WithoutProse().visit(ast.parse(source)))


def read_sources(*parts: str, but: Collection[str] = ()) -> dict[str, str]:
    """The text of these modules, and of those in these folders of the package, by their names."""
    root = Path(__file__).parents[1]
    found = (path for part in parts for path in (root / part, *(root / part).rglob("*.py")))
    names = sorted(path.relative_to(root).as_posix() for path in found if not path.is_dir())
    # JupyterLab leaves hidden copies among them.
    kept = (name for name in names if "/." not in name and name not in but)
    return {name: (root / name).read_text(encoding="utf-8") for name in kept}
