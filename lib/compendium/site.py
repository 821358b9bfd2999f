"""The executed notebooks as static pages that need no network: equations become MathML."""

from pathlib import Path
from typing import Any

import nbformat
from jinja2 import Environment, FileSystemLoader
from latex2mathml.converter import convert
from markupsafe import Markup
from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath

from stackair.toolkit import write_text

FRONT = "findings"


class _Renderer(IPythonRenderer):
    def inline_math(self, body: str) -> str:
        return convert(body)

    def block_math(self, body: str) -> str:
        return convert(body, display="block")

    def link(self, text: str, url: str, title: Any = None) -> str:
        if url.endswith(".ipynb"):
            url = _page(Path(url).stem)
        return super().link(text, url, title)


def _page(stage: str) -> str:
    return "index.html" if stage == FRONT else f"{stage}.html"


def _markdown(source: str) -> Markup:
    return Markup(
        MarkdownWithMath(renderer=_Renderer(escape=False, exclude_anchor_links=True)).render(source)
    )


def write_site(notebooks: Path, results: Path) -> None:
    stages = [path.stem[3:] for path in sorted(notebooks.glob("[0-9][0-9]_*.ipynb"))]
    stages.sort(key=lambda stage: stage != FRONT)
    executed = {stage: nbformat.read(results / f"{stage}.ipynb", 4) for stage in stages}
    titles = {
        _page(s): nb.cells[0].source.splitlines()[0].lstrip("# ") for s, nb in executed.items()
    }
    pages = Environment(loader=FileSystemLoader(Path(__file__).parent), autoescape=True)
    pages.filters["markdown"] = _markdown
    for stage, notebook in executed.items():
        page = pages.get_template("page.html.j2").render(
            cells=notebook.cells, titles=titles, here=_page(stage)
        )
        write_text(results / "html" / _page(stage), page)
