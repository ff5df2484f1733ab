"""The folder that holds the tables, and the names of their files."""

import atexit
import hashlib
import os
import shutil
import sys
import tempfile
import uuid
from contextlib import suppress
from functools import cache
from pathlib import Path

SETTING = "QUEUETAILS_CACHE_DIR"
"""The environment variable with which a host chooses the folder."""
MOST_FILES = 100
"""The oldest tables beyond this many are deleted. The dashboard's controls lead to 82 in all."""
_NAME = "preview-{}.bin"
_SOURCES = ("_simd", "laws", "model", "exact", "asymptotics", "studies/compare/preview")
"""The packages whose code determines a table's numbers."""


def tables_folder() -> Path:
    """Return the folder of all tables. It exists, and is temporary if no other can be written.

    The dashboard serves all that is in it, so it is a subfolder of the one that a host chooses.
    """
    chosen = os.environ.get(SETTING) or os.path.join(_user_cache(), "queuetails")
    return _writable(os.path.join(chosen, "previews"))


def path_for(settings: str) -> Path:
    """Return the file of the table with these settings. Other source code gives another name."""
    digest = hashlib.sha256(_source_digest() + settings.encode()).hexdigest()
    return tables_folder() / _NAME.format(digest[:20])


def store(path: Path, content: bytes) -> None:
    """Write a table so that no reader sees a part of it, and delete the oldest if they are many."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(_NAME.format(f"draft-{uuid.uuid4().hex}"))
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    with suppress(OSError):  # Another process may be reading or deleting the same files.
        by_age = sorted(path.parent.glob(_NAME.format("*")), key=os.path.getmtime)
        for old in by_age[:-MOST_FILES]:
            old.unlink()


def _user_cache() -> str:
    if sys.platform == "win32":
        return os.environ.get("LOCALAPPDATA") or "~/AppData/Local"
    if sys.platform == "darwin":
        return "~/Library/Caches"
    return os.environ.get("XDG_CACHE_HOME") or "~/.cache"


@cache
def _writable(wanted: str) -> Path:
    """Return the wanted folder, or else a temporary one that lasts as long as this process."""
    try:
        folder = Path(wanted).expanduser().resolve()
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except (OSError, RuntimeError):  # The second means that the user has no home folder.
        folder = Path(tempfile.mkdtemp(prefix="queuetails-"))
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


@cache
def _source_digest() -> bytes:
    package = Path(__file__).parents[3]
    files = sorted(file for source in _SOURCES for file in (package / source).rglob("*.py"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).digest()
