"""The elements that a page has drawn, as HTML.

Text, tables and their layout are kept. A figure leaves a slot, which the browser fills. A button or
a menu's option carries the settings that it leads to. What needs a server is left out, such as the
downloads and any menu whose options are not in the export.
"""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from html import escape
from typing import Any

from streamlit.proto.Block_pb2 import Block

from pages.export.markdown import as_a_line, as_paragraphs
from pages.widgets.controls.linked import CONTROLS, Choice, Settings, in_a_link

_MARKDOWN = {"markdown", "caption", "info", "success", "warning", "error"}
_HEADINGS = {"title": "h1", "header": "h2", "subheader": "h2"}


@dataclass(frozen=True)
class Writer:
    """Writes the nodes of Streamlit's `AppTest`.

    `menus` has the labels that the export offers of each menu, and `buttons` each one's settings.
    """

    menus: Mapping[str, Sequence[str]]
    buttons: Mapping[str, Settings]

    def html(self, node: Any) -> str:
        if hasattr(node, "children"):
            inner = "".join(self.html(node.children[place]) for place in sorted(node.children))
            return inner and _block(node, inner)
        if node.type in _MARKDOWN:
            return node.value and f'<div class="{node.type}">{as_paragraphs(node.value)}</div>'
        if tag := _HEADINGS.get(node.type):
            return f"<{tag}>{as_a_line(node.value)}</{tag}>"
        if node.type == "text":
            return f"<p>{escape(node.value)}</p>"
        if node.type == "table":
            return _table(node.value)
        if node.type == "bidi_component" and node.proto.component_name != "page":
            return f'<div data-slot="{escape(node.key)}"></div>'
        if node.key in self.buttons:
            kind = f'class="{node.proto.type}"'
            return _button(node.key, node.label, self.buttons[node.key], kind)
        return self._menu(node) if node.key in self.menus else ""

    def _menu(self, widget: Any) -> str:
        menu = CONTROLS[widget.key]
        assert isinstance(menu, Choice)
        shown_as = dict(zip(menu.options, widget.options, strict=True))
        options = []
        for label in self.menus[menu.key]:
            settings = {menu.key: label, **(menu.on_change(label) if menu.on_change else {})}
            if menu.look == "tabs":
                state = f'aria-pressed="{str(label == widget.value).lower()}"'
                options.append(_button(f"{menu.key}_{label}", shown_as[label], settings, state))
            else:
                attributes = _leading_to(settings) + " selected" * (label == widget.value)
                options.append(f"<option {attributes}>{as_a_line(shown_as[label])}</option>")
        name, inner = escape(menu.label), "".join(options)
        if menu.look == "tabs":
            return f'<div class="tabs" role="group" aria-label="{name}">{inner}</div>'
        return f'<label for="{menu.key}">{name}</label><select id="{menu.key}">{inner}</select>'

    def menus_in(self, sidebar: Any) -> str:
        return "".join(self._menu(node) for node in sidebar if node.key in self.menus)


def _block(node: Any, inner: str) -> str:
    if node.type in ("expander", "popover"):
        about = node.proto if node.type == "expander" else node.proto.popover
        opening = f'<details class="{node.type}"{" open" * getattr(about, "expanded", False)}>'
        return f"{opening}<summary>{as_a_line(about.label)}</summary>{inner}</details>"
    if node.type == "column":
        return f'<div class="column" style="flex-grow: {100 * node.weight:.0f}">{inner}</div>'
    if node.type != "flex_container":
        return inner
    box = node.proto.flex_container
    kind = "row" if box.direction == Block.FlexContainer.HORIZONTAL else "stack"
    return f'<div class="{kind}{" framed" * box.border}">{inner}</div>'


def _table(frame: Any) -> str:
    def row(tag: str, cells: Sequence[str]) -> str:
        return f"<tr>{''.join(f'<{tag}>{as_a_line(str(cell))}</{tag}>' for cell in cells)}</tr>"

    rows = [row("th", frame.columns), *(row("td", cells) for cells in frame.to_numpy())]
    return f'<div class="table" tabindex="0"><table>{"".join(rows)}</table></div>'


def _button(key: str, label: str, settings: Settings, more: str) -> str:
    name = escape(key.replace(" ", "_"))
    return f'<button id="{name}" {_leading_to(settings)} {more}>{as_a_line(label)}</button>'


def _leading_to(settings: Settings) -> str:
    link = {key: in_a_link(value) for key, value in settings.items()}
    return f'data-settings="{escape(json.dumps(link))}"'
