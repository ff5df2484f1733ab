"""The files of an export: an HTML file for each page, and the scripts and data that those load.

All lie side by side, and refer to each other by name alone, so the folder works anywhere. Every
other name holds a digest of its content, so that no browser mixes an old file with a new page.
"""

import re
from collections import Counter
from collections.abc import Sequence
from html import escape
from pathlib import Path
from string import Template

from pages.export.grid import Grid
from pages.export.packing import as_a_script, as_json, digest
from pages.widgets import shell
from pages.widgets.controls.linked import CONTROLS, in_a_link
from pages.widgets.display.charts import PLOTLY_JS
from pages.widgets.runtime.components import FOLDER as SHARED

_OWN = Path(__file__).with_name("browser")
_IMPORT = re.compile(r'^import (?:(\w+)|\{([^}]*)\}) from "([^"]+)";$', re.MULTILINE)
_EXPORT = re.compile(
    r"^export (default )?((?:async )?(?:function|class|const) (\w+))", re.MULTILINE
)


def files_of(pages: Sequence[Sequence[Grid]]) -> dict[str, bytes]:
    """Return the content of each file, by its name. The first page is `index.html`."""
    files: dict[str, bytes] = {}

    def add(name: str, content: bytes) -> str:
        name = name.replace(".", f"-{digest(content)}.")
        files[name] = content
        return name

    styles = _text(SHARED / "figure.css") + _text(_OWN / "copy.css")
    common = {
        "plotly": add("plotly.js", PLOTLY_JS.read_bytes()),
        "script": add("copy.js", _as_one_script(_OWN / "copy.js").encode()),
        "styles": add("copy.css", styles.encode()),
        "logo": add("logo.svg", shell.asset("logo.svg").encode()),
        "icon": add("mark.svg", shell.asset("mark.svg").encode()),
        "player": f"<style>{_text(SHARED / 'player.css')}</style>{_text(SHARED / 'player.html')}",
    }
    defaults = {key: in_a_link(control.initial) for key, control in CONTROLS.items()}
    names = _names_of([grids[0].view.page for grids in pages])
    for name, grids in zip(names, pages, strict=True):
        views = [
            {
                "link": grid.view.link,
                "offers": {**grid.view.menu, **grid.view.steps},
                "file": add(f"{grid.view.page}.js", as_a_script(grid.content)),
                "table": (table := grid.first.table)
                and add("table.js", as_a_script(table.path.read_bytes())),
            }
            for grid in grids
        ]
        about = as_json({"views": views, "defaults": defaults}).decode().replace("<", "\\u003c")
        own = {"title": escape(names[name]), "about": about, "navigation": _navigation(names, name)}
        files[name] = Template(_text(_OWN / "page.html")).substitute(common | own).encode()
    return files


def _names_of(pages: Sequence[str]) -> dict[str, str]:
    """Return the title of each page by the name of its file. Repeated pages get a number."""
    names, seen = dict[str, str](), Counter[str]()
    for page in pages:
        seen[page] += 1
        stem = f"{page}-{seen[page]}" if seen[page] > 1 else page
        number = f" {seen[page]}" if pages.count(page) > 1 else ""
        names[f"{stem if names else 'index'}.html"] = shell.PAGES[page] + number
    return names


def _navigation(names: dict[str, str], here: str) -> str:
    if len(names) == 1:
        return ""
    marks = {here: ' aria-current="page"'}
    links = (f'<a href="{name}"{marks.get(name, "")}>{escape(names[name])}</a>' for name in names)
    return f"<nav>{''.join(links)}</nav>"


def _as_one_script(entry: Path) -> str:
    """Join a JavaScript module and all that it imports, since a page on a disk may load none.

    Each module becomes a function that returns its exports. That covers the forms in use: imports
    by name or of the default, and `export` before a declaration.
    """
    modules: dict[Path, str] = {}

    def include(path: Path) -> str:
        def taken(found: re.Match[str]) -> str:
            names = found[2] or f"default: {found[1]}"
            return f"const {{{names}}} = {include((path.parent / found[3]).resolve())};"

        name = f"{path.stem}_js"
        if path not in modules:
            source = _IMPORT.sub(taken, _text(path))
            exports = (
                f"default: {own}" if is_default else own
                for is_default, _, own in _EXPORT.findall(source)
            )
            body = _EXPORT.sub(r"\2", source)
            modules[path] = (
                f"const {name} = (() => {{\n{body}return {{{', '.join(exports)}}};\n}})();\n"
            )
        return name

    include(entry)
    return '"use strict";\n' + "".join(modules.values())


def _text(path: Path) -> str:
    return path.read_text(encoding="utf-8")
