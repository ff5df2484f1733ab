"""Recordings as small files. `browser/loading.js` reads them.

A view's recordings have much in common: the steps of a lesson share a figure, and all settings
share axes. So each long value is a *piece*, which is stored once and named by its content.
"""

import base64
import gzip
import hashlib
import json
from typing import Any

Pieces = dict[str, Any]

_LONG = 200
"""The characters from which a value is a piece. gzip deals with shorter repetitions."""


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def as_json(value: object) -> bytes:
    return json.dumps(value, separators=(",", ":"), allow_nan=False, ensure_ascii=False).encode()


def in_pieces(value: Any, pieces: Pieces) -> Any:
    """Return the value with `{"$": name}` for each long part, and enter those in `pieces`."""
    if isinstance(value, dict):
        value = {key: in_pieces(each, pieces) for key, each in value.items()}
    elif isinstance(value, list) and value and isinstance(value[0], dict):
        value = [in_pieces(each, pieces) for each in value]
    if not isinstance(value, dict | list | str) or len(text := as_json(value)) < _LONG:
        return value
    pieces[name := digest(text)] = value
    return {"$": name}


def compressed(content: bytes) -> bytes:
    return gzip.compress(content, 6, mtime=0)


def as_a_script(content: bytes) -> bytes:
    """Wrap any bytes in a script, which is all that a page on a disk may load."""
    return b'document.currentScript.content="%s";\n' % base64.b64encode(compressed(content))
