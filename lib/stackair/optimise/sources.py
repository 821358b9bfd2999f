"""Telling whether the code that computes has changed, whatever was done to its wording."""

import ast
import hashlib
from functools import cache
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


@cache
def code_digest(*packages: str) -> str:
    """A hash of these subpackages of stackair."""
    digest = hashlib.sha256()
    for package in packages:
        for path in sorted((Path(__file__).parents[1] / package).glob("[!.]*.py")):
            digest.update(without_prose(path.read_text(encoding="utf-8")).encode())
    return digest.hexdigest()
