"""What an export holds: the students' path, or the views that some links name."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple
from urllib.parse import parse_qs, urlsplit

from pages import big_jump, lessons, theory
from pages.widgets import shell
from pages.widgets.controls import model
from pages.widgets.controls.linked import Choice
from pages.widgets.links import complaints, with_a_query
from pages.widgets.runtime.address import STREAMLIT_KEYS
from pages.widgets.runtime.visit import Link


class Budget(NamedTuple):
    """What a view may cost: `seconds` of processor time, and `megabytes` when compressed.

    Time is no limit for the `least` settings, so that a slow machine still exports those.
    """

    seconds: float
    megabytes: float
    least: int = 1


LARGE = Budget(45, 1.0)
"""For Compare, See why and any link. Beside plotly.js and a table, a first page then stays under
3 MB. One link stays under two minutes on two cores, unless its table is among the slowest."""
SMALL = Budget(20, 0.35, least=5)
"""For each other view of the students' path, which keeps it all under 20 MB and ten minutes. Five
settings include the positions that a lesson's task names."""

_LAWS = ("Lomax", "Pareto", "Lognormal", "Weibull", "Exponential")
_STEPS_OF_A_LESSON = {each.key: tuple(each.options) for each in (lessons.STAGE, lessons.GUESS)}


@dataclass(frozen=True)
class View:
    """A page of the dashboard with a link's settings. Its sliders start there.

    `menu` has the key and the labels of a menu that leads to other views of the same page.
    """

    page: str
    link: Link
    budget: Budget = LARGE
    menu: Mapping[str, Sequence[str]] = field(default_factory=dict)

    @property
    def steps(self) -> Mapping[str, Sequence[str]]:
        """The menus that change only the words. Each of their labels is kept at each setting."""
        return _STEPS_OF_A_LESSON if self.page == "lessons" else {}

    def __str__(self) -> str:
        return with_a_query(self.page, self.link)


def students_path() -> list[list[View]]:
    """Return the views of each page of an export that names no link."""
    return [
        _one_for_each("compare", model.SIZES.menu, LARGE, _LAWS),
        _one_for_each("big_jump", big_jump.VIEW, LARGE),
        _one_for_each("lessons", lessons.LESSON, SMALL),
        _one_for_each("theory", theory.VIEW, SMALL),
        [View("random_order", {}, SMALL)],
    ]


def _one_for_each(page: str, menu: Choice, budget: Budget, only: Sequence[str] = ()) -> list[View]:
    labels = tuple(only or menu.options)
    return [View(page, {menu.key: [label]}, budget, {menu.key: labels}) for label in labels]


def named_by(links: Sequence[str]) -> list[list[View]]:
    """Return a page for each different view, or raise a ValueError that names every bad link."""
    shell.import_pages()
    views, problems = [], []
    for link in links:
        try:
            if (view := _view_of(link)) not in views:
                views.append(view)
        except ValueError as problem:
            problems.append(f"The link {link!r} cannot be exported. {problem}")
    if problems:
        raise ValueError("\n".join(problems))
    return [[view] for view in views]


def _view_of(link: str) -> View:
    """Read a whole address, or only its end, such as "compare?nu=2"."""
    address = urlsplit(link.strip())
    folder, _, page = address.path.rpartition("/")
    page = page or next((name for name in shell.PAGES if f"/{folder}".endswith(f"/{name}")), "")
    is_whole = address.netloc or address.scheme or ":" in folder
    if page == "home" or (not page and (is_whole or (not folder and link.strip()))):
        page = shell.HOME
    if page not in shell.PAGES:
        raise ValueError(f"It names no page. The pages are {', '.join(shell.PAGES)}.")
    settings = parse_qs(address.query, keep_blank_values=True)
    for key in STREAMLIT_KEYS:
        settings.pop(key, None)
    if lines := complaints(settings):
        raise ValueError(" ".join(lines))
    return View(page, settings)
