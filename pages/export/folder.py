"""Writing an export's folder, without harm to anything that an export did not write.

A list of the files marks the folder as an export. A later export replaces only those, so that what
has been added for publishing stays, such as `.git` or `CNAME`.
"""

import json
import os
import tempfile
from collections.abc import Mapping
from pathlib import Path

LIST_OF_FILES = "queuetails-export.json"


def check(folder: Path) -> None:
    """Raise a ValueError unless the folder is writable, and new, empty or an earlier export."""
    try:
        _earlier_files(folder)
        nearest = next(each for each in (folder, *folder.absolute().parents) if each.exists())
        tempfile.TemporaryFile(dir=nearest).close()
    except OSError as problem:
        raise ValueError(f"{folder} cannot be written: {problem.strerror}.") from None


def write(folder: Path, files: Mapping[str, bytes]) -> None:
    """Put these files in place of the earlier export's. If that fails, nothing has changed."""
    files = {**files, LIST_OF_FILES: json.dumps(sorted(files), indent=1).encode()}
    earlier, is_new = _earlier_files(folder), not folder.exists()
    for name in files.keys() - earlier:
        if os.path.lexists(folder / name):
            raise ValueError(f"{folder / name} is in the way, and no export has written it.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".draft-", dir=folder) as draft:
            for name, content in files.items():
                Path(draft, name).write_bytes(content)
            away = [(folder / name, Path(draft, f"old-{name}")) for name in earlier]
            _move_all_or_none([*away, *((Path(draft, name), folder / name) for name in files)])
    except OSError as problem:
        raise ValueError(f"{folder} cannot be written: {problem.strerror}.") from None
    finally:
        if is_new and folder.exists() and not any(folder.iterdir()):
            folder.rmdir()


def _earlier_files(folder: Path) -> set[str]:
    """Return the files that an export has written there. Any other folder is a ValueError."""
    if not folder.exists():
        return set()
    if not folder.is_dir():
        raise ValueError(f"{folder} is a file. Name a new folder.")
    present = {path.name: path for path in folder.iterdir()}
    try:
        listed = json.loads(present[LIST_OF_FILES].read_bytes()) if present else []
    except (KeyError, ValueError):
        listed = None
    if not isinstance(listed, list):
        raise ValueError(f"{folder} has files, and is no earlier export. Name a new folder.")
    return {
        name
        for name, path in present.items()
        if name in (LIST_OF_FILES, *listed) and path.is_file()
    }


def _move_all_or_none(moves: list[tuple[Path, Path]]) -> None:
    try:
        for source, target in moves:
            source.rename(target)
    except BaseException:
        for source, target in reversed(moves):
            if not source.exists():
                target.rename(source)
        raise
