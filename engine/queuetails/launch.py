"""Serve or export the dashboard from wherever the package is installed."""

import importlib
import os
import sys
from collections.abc import Sequence
from pathlib import Path


def server_file() -> Path:
    """Return the path of `server.py`: the wheel's copy, or the checkout's if installed in place."""
    package = Path(__file__).resolve().parent
    bundled = package / "dashboard" / "server.py"
    return bundled if bundled.exists() else package.parents[1] / "server.py"


def export(folder: str, links: Sequence[str]) -> None:
    """Write these links' views as static files. The pages are imported as Streamlit would."""
    sys.path.insert(0, str(server_file().parent))
    importlib.import_module("pages.export.command").export(folder, links)


def serve(flags: Sequence[str]) -> None:
    """Run `streamlit run server.py` with these flags.

    The server listens on 127.0.0.1 unless the flags or the environment say otherwise.
    """
    from streamlit.web import cli

    os.environ.setdefault("STREAMLIT_SERVER_ADDRESS", "127.0.0.1")
    os.environ.setdefault("STREAMLIT_SERVER_SHOW_EMAIL_PROMPT", "false")
    os.environ.setdefault("STREAMLIT_SERVER_FILE_WATCHER_TYPE", "none")
    sys.argv = ["streamlit", "run", str(server_file()), *flags]
    cli.main(prog_name="streamlit")
