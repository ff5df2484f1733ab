"""What a host gives the app: only requirements.txt, and nowhere to write."""

import sys

from tests.browser.driver import serve
from tests.browser.test_installed import new_environment, run, source  # noqa: F401 (a fixture)


def test_a_clean_and_read_only_install_serves_and_simulates(source, visit, tmp_path):  # noqa: F811
    commands, python = new_environment(tmp_path)
    pip = sys.executable, "-m", "pip", "--python", python
    run(*pip, "install", "--quiet", "--no-compile", "-r", "requirements.txt", cwd=source)

    # Permissions do not bind root, so every place where numba would cache is made a plain file.
    for folder in {path.parent for path in source.glob("engine/**/*.py")}:
        (folder / "__pycache__").touch()
    (home := tmp_path / "home").touch()
    before = sorted(source.rglob("*"))
    env = {
        "HOME": str(tmp_path / "absent"),
        "XDG_CACHE_HOME": str(home),
        "NUMBA_CACHE_DIR": str(home),
        "PYTHONPATH": "",
    }
    env |= {"PYTHONDONTWRITEBYTECODE": "1", "PATH": str(commands)}
    with serve((python, "-m", "streamlit", "run", "app.py"), cwd=source, env=env) as server:
        assert "victims" in visit(f"{server.url}/big_jump").settle().text
        assert "tail index of ν" in visit(f"{server.url}/your_data").settle().text
    assert sorted(source.rglob("*")) == before
