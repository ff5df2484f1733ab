"""What the docs and the docstrings point to exists, and a command prints what they show."""

import doctest
import re
import shlex

from queuetails.cli import main
from tests.test_imports import FILES, ROOT

PAGES = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]
TEXTS = {path: path.read_text(encoding="utf-8") for path in (*PAGES, *FILES.values())}


def anchors(page):
    headings = re.findall(r"^#+ (.*)", TEXTS[page], re.M)
    return {"", *(re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings)}


def test_links_lead_somewhere():
    links = [
        (page.name, (page.parent / file).resolve() if file else page, anchor)
        for page in PAGES
        for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", TEXTS[page])
    ]
    broken = [
        (source, target.name, anchor)
        for source, target, anchor in links
        if not target.exists() or (target in TEXTS and anchor not in anchors(target))
    ]
    assert links and broken == []


def test_named_files_and_folders_exist():
    folders = [ROOT / name for name in ("engine", "pages", "tests", "benchmarks", "docs")]
    paths = [*ROOT.glob("*.py"), *(path for folder in folders for path in folder.rglob("*"))]
    known = "\n".join(path.as_posix() + "/" * path.is_dir() for path in [*folders, *paths]) + "\n"
    named = [
        (path.name, name)
        for path, text in TEXTS.items()
        for name in re.findall(r"`(\w[\w/]*(?:\.py|\.js|/))`", text)
    ]
    assert named and [each for each in named if f"/{each[1]}\n" not in known] == []


def test_the_walk_through_prints_what_it_shows(tmp_path, monkeypatch, capsys):
    text = TEXTS[ROOT / "docs" / "data.md"].partition("### A plan from start to end")[2]
    making, command, printed = re.findall(r"```\w+\n(.*?)```", text, re.S)[:3]
    monkeypatch.chdir(tmp_path)
    exec(doctest.script_from_examples(making), {})
    assert main(shlex.split(command)[1:]) == 0 and capsys.readouterr().out == printed


def test_every_cited_work_is_in_the_bibliography():
    listed = re.findall(r"^\| (.*?) \((\d{4})\)", TEXTS[ROOT / "docs" / "bibliography.md"], re.M)
    known = {(re.split(r"[ -]", authors)[-1], year) for authors, year in listed}
    cited = {
        found
        for text in TEXTS.values()
        for found in re.findall(r"\b([A-Z][^\W\d]+),?\s+\(?((?:19|20)\d\d)[),;]", text)
    }
    assert cited == known
