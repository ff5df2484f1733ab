import pytest

from pages.export.views import View, named_by, students_path
from pages.widgets.views.lessons_texts import LESSONS
from queuetails.cli import main


@pytest.mark.parametrize(
    "link",
    [
        "compare?nu=2",
        "/compare?nu=2",
        "?nu=2",
        " home?nu=2 ",
        "http://localhost:8501/?nu=2",
        "http://localhost:8501?nu=2",
        "localhost:8501/?nu=2",
        "https://example.org/queuetails/?nu=2&embed=true&embed_options=dark_theme",
        "https://example.org/theory/compare/?nu=2#top",
    ],
)
def test_a_link_is_read_whole_or_by_its_end(link):
    assert named_by([link]) == [[View("compare", {"nu": ["2"]})]]


def test_each_different_link_gets_a_page():
    pages = named_by(["servers?ask=One+more", "theory", "/servers?ask=One%20more"])
    assert [str(view) for (view,) in pages] == ["servers?ask=One+more", "theory"]


@pytest.mark.parametrize(
    ("link", "cause"),
    [
        ("", "names no page"),
        ("comprae?nu=2", "names no page"),
        ("nowhere/", "names no page"),
        ("https://example.org/nowhere", "names no page"),
        ("compare?nu=9", "nu must be a number from 1.05 to 5"),
        ("compare?nu=nan", "nu must be a number"),
        ("compare?colour=red", "there is no such setting"),
        ("lessons?lesson=Juggling", "lesson must be one of"),
        ("http://[", "IPv6"),
    ],
)
def test_a_bad_link_is_named_before_any_work(link, cause, tmp_path, capsys):
    assert main(["export", str(tmp_path / "site"), "theory", link]) == 2
    said = capsys.readouterr().err
    assert f"The link {link!r} cannot be exported." in said and cause in said
    assert "Computing" not in said and list(tmp_path.iterdir()) == []


def test_the_students_path_has_every_lesson_and_the_five_laws():
    views = [view for page in students_path() for view in page]
    chosen = {key: [] for view in views for key in view.link}
    for view in views:
        for key, (label,) in view.link.items():
            chosen[key].append(label)
    assert chosen["lesson"] == [lesson.title for lesson in LESSONS]
    assert chosen["law"] == ["Lomax", "Pareto", "Lognormal", "Weibull", "Exponential"]
    pages = {"compare", "random_order", "big_jump", "lessons", "theory"}
    assert {view.page for view in views} == pages
