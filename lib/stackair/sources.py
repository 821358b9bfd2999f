"""Telling whether the code that computes has changed, whatever was done to its wording."""

import ast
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


def read_sources(*packages: str) -> list[str]:
    """The text of every module in these subpackages. JupyterLab leaves hidden copies among them."""
    root = Path(__file__).parent
    paths = sorted(path for name in packages for path in (root / name).rglob("*.py"))
    kept = (p for p in paths if not any(part[0] == "." for part in p.relative_to(root).parts))
    return [path.read_text(encoding="utf-8") for path in kept]
