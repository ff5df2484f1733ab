"""Start the dashboard from wherever the package is installed."""

import os
import sys
from collections.abc import Sequence
from pathlib import Path


def app_file() -> Path:
    """A checkout's `app.py` if the package is installed from one in place, or else its own copy."""
    package = Path(__file__).resolve().parent
    bundled = package / "dashboard" / "app.py"
    return bundled if bundled.exists() else package.parents[1] / "app.py"


def serve(flags: Sequence[str]) -> None:
    """`streamlit run`, on this machine only unless the flags or the environment say otherwise."""
    from streamlit.web import cli

    os.environ.setdefault("STREAMLIT_SERVER_ADDRESS", "127.0.0.1")
    os.environ.setdefault("STREAMLIT_SERVER_SHOW_EMAIL_PROMPT", "false")
    os.environ.setdefault("STREAMLIT_SERVER_FILE_WATCHER_TYPE", "none")
    sys.argv = ["streamlit", "run", str(app_file()), *flags]
    cli.main(prog_name="streamlit")
