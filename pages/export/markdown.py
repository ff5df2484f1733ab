"""Streamlit's Markdown as HTML. Formulas become MathML, which browsers show without a script."""

import re
from typing import Any

from latex2mathml.converter import convert
from markdown_it import MarkdownIt
from markdown_it.rules_inline import StateInline
from mdit_py_plugins.dollarmath import dollarmath_plugin

_DIRECTIVE = re.compile(r":(small|color|green|orange-badge)(?=\[)")
"""Those of Streamlit's additions that the pages use, as in `:small[text]`. Each is a CSS class."""
_COLOUR = re.compile(r'\{foreground="(#\w+)"\}')
_WARNING_SIGN = ":material/warning:"


def _directive(state: StateInline, silent: bool) -> bool:
    """A rule of markdown-it: parse a directive at the present position, if one starts there."""
    found = _DIRECTIVE.match(state.src, state.pos)
    if not found or (end := state.md.helpers.parseLinkLabel(state, found.end())) < 0:
        return False
    colour, whole = _COLOUR.match(state.src, end + 1), state.posMax
    if not silent:
        style = {"style": f"color: {colour[1]}"} if colour else {}
        state.push("span_open", "span", 1).attrs = {"class": found[1], **style}
        state.pos, state.posMax = found.end() + 1, end
        state.md.inline.tokenize(state)
        state.push("span_close", "span", -1)
    state.pos, state.posMax = colour.end() if colour else end + 1, whole
    return True


def _formula(latex: str, options: dict[str, Any]) -> str:
    # Chromium ignores the size of a bracket that has an exponent, but can fit one to its content.
    latex = re.sub(r"\\Big([)\]])", r"\\right\1", re.sub(r"\\Big([(\[])", r"\\left\1", latex))
    mathml = convert(latex, display="block" if options["display_mode"] else "inline")
    # The converter takes three relations for letters, which have no space around them.
    return re.sub("<mi>(∼|&#x027F[9A];)</mi>", r"<mo>\1</mo>", mathml.replace("&#x0007E;", "∼"))


_PARSER = MarkdownIt("js-default").use(dollarmath_plugin, renderer=_formula)
_PARSER.inline.ruler.push("directive", _directive)


def as_paragraphs(text: str) -> str:
    return _PARSER.render(text.replace(_WARNING_SIGN, "⚠"))


def as_a_line(text: str) -> str:
    return _PARSER.renderInline(text)
