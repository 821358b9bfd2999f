"""The executed notebooks as static pages that need no network: equations become MathML."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import nbformat
from jinja2 import Environment, FileSystemLoader
from latex2mathml.converter import convert
from markupsafe import Markup
from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath

from stackair.toolkit import write_text


class _Renderer(IPythonRenderer):
    page: Callable[[str], str]  # of a stage

    def inline_math(self, body: str) -> str:
        return convert(body)

    def block_math(self, body: str) -> str:
        return convert(body, display="block")

    def link(self, text: str, url: str, title: Any = None) -> str:
        return super().link(
            text, self.page(Path(url).stem) if url.endswith(".ipynb") else url, title
        )


def to_html(markdown: str, page: Callable[[str], str]) -> Markup:
    renderer = _Renderer(escape=False, exclude_anchor_links=True)
    renderer.page = page
    return Markup(MarkdownWithMath(renderer=renderer).render(markdown))


class Site(NamedTuple):
    notebooks: Path
    executed: Path
    pages: Path
    front: str  # the stage whose page comes first
    front_page: str

    def page(self, stage: str) -> str:
        return self.front_page if stage == self.front else f"{stage}.html"

    def write(self, *stages: str) -> None:
        """The pages of these stages, or of all."""
        sources = {p.stem[3:]: p for p in sorted(self.notebooks.glob("[0-9][0-9]_*.ipynb"))}
        titles = {
            self.page(k): nbformat.read(sources[k], 4).cells[0].source.splitlines()[0].lstrip("# ")
            for k in sorted(sources, key=lambda stage: stage != self.front)
        }
        pages = Environment(loader=FileSystemLoader(Path(__file__).parent), autoescape=True)
        pages.filters["markdown"] = partial(to_html, page=self.page)
        for stage in stages or sources:
            cells = nbformat.read(self.executed / f"{stage}.ipynb", 4).cells
            page = pages.get_template("page.html.j2").render(
                cells=cells, titles=titles, here=self.page(stage)
            )
            write_text(self.pages / self.page(stage), page)
