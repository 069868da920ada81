"""The secret that every action needs."""

import secrets
from pathlib import Path

from fidox.errors import InputError
from fidox.station.control.channel import write_private

FILE_NAME = "token"

_SHORTEST = 16


def load_token(folder: Path) -> str:
    """Made at the first start. To change it, delete the file and restart."""
    path = folder / FILE_NAME
    if not path.exists():
        write_private(path, secrets.token_urlsafe(24) + "\n")
    if path.stat().st_mode & 0o077:
        path.chmod(0o600)
    token = path.read_text(encoding="utf-8-sig", errors="replace").strip()
    if len(token) < _SHORTEST or not (token.isascii() and token.replace("-", "").replace("_", "").isalnum()):
        raise InputError(
            f"{path}: a token has {_SHORTEST} or more letters, digits, - and _; delete it to get a new one"
        )
    return token
