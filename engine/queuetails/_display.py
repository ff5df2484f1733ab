"""The HTML in which a notebook shows a result. Every text is escaped, since some is the user's."""

import html
import math
import re
from collections.abc import Iterable, Sequence
from typing import Any


def block(*parts: str) -> str:
    """Join pieces of HTML. The classes keep a notebook from reading dollar signs as LaTeX."""
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def paragraph(text: str) -> str:
    return f"<p>{html.escape(text)}</p>" if text else ""


def emphasised(sentences: str) -> str:
    """Return a paragraph for the engine's own sentences, whose only Markdown is **bold**."""
    return re.sub(r"\*\*(.+?)\*\*", r"<b>\1</b>", paragraph(sentences))


def folded(title: str, texts: Iterable[str]) -> str:
    """Return paragraphs that a click on the title unfolds."""
    inside = "".join(map(paragraph, texts))
    return f"<details><summary>{html.escape(title)}</summary>{inside}</details>"


def table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """Return a table whose cells are texts or numbers."""

    def row(tag: str, cells: Sequence[str | float]) -> str:
        texts = (cell if isinstance(cell, str) else digits(cell) for cell in cells)
        return f"<tr>{''.join(f'<{tag}>{html.escape(text)}</{tag}>' for text in texts)}</tr>"

    body = "".join(row("td", cells) for cells in rows)
    return f"<table><thead>{row('th', header)}</thead><tbody>{body}</tbody></table>"


def digits(value: float) -> str:
    """Format a number to the four digits of an exact tail. A missing one is a dash.

    >>> [digits(value) for value in (0.123456, 2.5e-7, 12345.6, math.nan)]
    ['0.1235', '2.5e-07', '12350', '–']
    """
    return "–" if math.isnan(value) else f"{float(f'{value:.4g}'):g}"
