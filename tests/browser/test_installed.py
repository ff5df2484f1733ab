"""The package as others get it: built, and installed away from the checkout."""

import os
import shutil
import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path

import pytest

from tests.browser.driver import ROOT, serve

EXE = ".exe" if os.name == "nt" else ""


def run(*command, cwd):
    env = os.environ | {"PYTHONIOENCODING": "utf-8"}
    return subprocess.check_output(command, cwd=cwd, env=env, encoding="utf-8")


def new_environment(folder):
    """The folder for the commands of an empty virtual environment, and its interpreter."""
    run(sys.executable, "-m", "venv", "--without-pip", "env", cwd=folder)
    commands = folder / "env" / ("Scripts" if os.name == "nt" else "bin")
    return commands, commands / f"python{EXE}"


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A git repository that holds the working tree."""
    copy = tmp_path_factory.mktemp("source")
    for name in run("git", "ls-files", "-co", "--exclude-standard", cwd=ROOT).splitlines():
        if (ROOT / name).exists():
            (copy / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, copy / name)
    identity = ("-c", "user.name=test", "-c", "user.email=test@example.invalid")
    for command in (("init", "-q"), ("add", "-A"), (*identity, "commit", "-qm", "Copy")):
        run("git", *command, cwd=copy)
    return copy


@pytest.fixture(scope="module")
def wheel(source, tmp_path_factory):
    out = tmp_path_factory.mktemp("dist")
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", out, cwd=source)
    return next(out.glob("*.whl"))


def install(requirement, folder):
    """Into a new environment that borrows this one's libraries, but not its queuetails."""
    commands, python = new_environment(folder)
    site = run(python, "-c", "import sysconfig; print(sysconfig.get_path('purelib'))", cwd=folder)
    Path(site.strip(), "borrowed.pth").write_text(sysconfig.get_path("purelib"), encoding="locale")
    flags = ("--no-deps", "--no-build-isolation", "--ignore-installed")
    run(python, "-m", "pip", "install", *flags, requirement, cwd=folder)
    where = run(python, "-c", "import queuetails; print(queuetails.__file__)", cwd=folder)
    assert where.startswith(str(folder))
    return commands / f"queuetails{EXE}"


def test_the_wheel_installs_one_top_level_name(wheel):
    tops = {name.split("/")[0] for name in zipfile.ZipFile(wheel).namelist()}
    assert {top for top in tops if not top.endswith(".dist-info")} == {"queuetails"}


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_the_installed_commands_work(origin, wheel, source, visit, tmp_path):
    command = install(wheel if origin == "wheel" else f"git+{source.as_uri()}", tmp_path)
    flags = ("--law", "lomax:2", "--load", "0.5", "--discipline", "ps", "--method", "asymptote")
    printed = run(command, "tail", *flags, "--x", "18", cwd=tmp_path)
    assert "ps,sojourn,asymptote,18,0.01," in printed
    if origin == "wheel":
        run(command, "export", "site", "theory?chapter=An+open+question", cwd=tmp_path)
        visit((tmp_path / "site" / "index.html").as_uri()).page.locator(".scatterlayer").wait_for()
    with serve((command, "app"), cwd=tmp_path) as server:
        page = visit(f"{server.url}/random_order?load=0.5").page
        page.get_by_text("h = 0.9311").first.wait_for()
        size = page.evaluate("getComputedStyle(document.documentElement).fontSize")
        assert size == "15px", "the packaged theme is not in force"
