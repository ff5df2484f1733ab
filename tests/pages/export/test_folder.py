"""An export harms nothing that it did not write, and a failed one harms nothing at all."""

import errno
import json
from pathlib import Path

import pytest

from pages.export import command, folder
from pages.export.views import View
from queuetails.cli import main

OLD = {"index.html": b"old", "old.js": b"old"}
NEW = {"index.html": b"new", "new.js": b"new"}


def content(path):
    return {
        str(each.relative_to(path)): each.is_file() and each.read_bytes()
        for each in path.rglob("*")
    }


@pytest.fixture
def site(tmp_path):
    folder.write(tmp_path / "course" / "site", OLD)
    return tmp_path / "course" / "site"


def test_a_later_export_replaces_its_own_files_and_keeps_the_others(site):
    (site / ".git").mkdir()
    (site / "CNAME").write_bytes(b"example.org")
    folder.write(site, NEW)
    after = content(site)
    del after[folder.LIST_OF_FILES]
    assert after == NEW | {".git": False, "CNAME": b"example.org"}


@pytest.mark.parametrize(
    ("name", "text"),
    [("index.html", "mine"), (folder.LIST_OF_FILES, "{"), (folder.LIST_OF_FILES, "7")],
)
def test_any_other_folder_is_refused_before_any_work(name, text, tmp_path, capsys):
    (tmp_path / name).write_text(text, encoding="utf-8")
    assert main(["export", str(tmp_path), "theory"]) == 2
    said = capsys.readouterr().err
    assert f"{tmp_path} has files, and is no earlier export" in said and "Computing" not in said
    assert content(tmp_path) == {name: text.encode()}


@pytest.mark.parametrize(("inner", "cause"), [("", "is a file"), ("site", "cannot be written")])
def test_a_file_in_the_folders_place_is_named(inner, cause, tmp_path):
    (tmp_path / "notes").touch()
    with pytest.raises(ValueError, match=cause):
        folder.check(tmp_path / "notes" / inner)


def test_a_file_of_the_user_with_the_name_of_a_new_one_stays(site):
    (site / "new.js").write_bytes(b"mine")
    before = content(site)
    with pytest.raises(ValueError, match=r"new\.js is in the way"):
        folder.write(site, NEW)
    assert content(site) == before


def test_the_list_of_files_cannot_name_one_outside_the_folder(site):
    (site.parent / "marks.csv").touch()
    (site / folder.LIST_OF_FILES).write_text(json.dumps([*OLD, "../marks.csv"]), encoding="utf-8")
    folder.write(site, NEW)
    assert (site.parent / "marks.csv").exists()


@pytest.mark.parametrize("problem", [OSError(errno.ENOSPC, "No space left"), KeyboardInterrupt()])
@pytest.mark.parametrize(
    ("method", "failing"), [*(("rename", each) for each in range(6)), ("write_bytes", 1)]
)
def test_a_failure_at_any_step_changes_nothing(method, failing, problem, site, monkeypatch):
    before, real, calls = content(site), getattr(Path, method), iter(range(100))

    def fails_once(*arguments):
        if next(calls) == failing:
            raise problem
        return real(*arguments)

    monkeypatch.setattr(Path, method, fails_once)
    with pytest.raises((ValueError, KeyboardInterrupt)):
        folder.write(site, NEW)
    assert content(site) == before


def test_a_view_that_fails_is_named_and_leaves_the_earlier_export(site):
    before = content(site)
    with pytest.raises(ValueError, match="The view missing has failed"):
        command.write(site, [[View("missing", {})]])
    assert content(site) == before
