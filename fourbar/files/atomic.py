"""Writing that never leaves half a file: a temporary file, then a rename."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from fourbar.errors import FourBarError


def require_writable(path: Path) -> None:
    """Refuse a path that cannot be written, before any long work is spent on it."""
    try:
        folder = path.resolve().parent
        if path.is_dir():
            reason = "it is a folder. Name a file in it"
        elif not folder.is_dir():
            reason = f"there is no folder {path.parent}. Make it first, or choose another"
        elif not os.access(folder, os.W_OK | os.X_OK):
            reason = "its folder is read-only. Choose another"
        elif path.exists() and not (path.is_file() and os.access(path, os.W_OK)):
            reason = "it is read-only or no ordinary file. Choose another name"
        else:
            return
    except (OSError, ValueError, RuntimeError) as error:
        reason = f"{getattr(error, 'strerror', None) or error}. Choose another name"
    raise FourBarError(f"cannot write {path}: {reason}.")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a temporary path with the same suffix, which becomes `path` if all goes well."""
    require_writable(path)
    target = path.resolve()  # Write through a link, not over it.
    temporary = target.with_name(f".fourbar-{os.urandom(6).hex()}{path.suffix.lower()}")
    try:
        yield temporary
        if target.exists():
            shutil.copymode(target, temporary)
        os.replace(temporary, target)
    except OSError as error:
        raise FourBarError(
            f"cannot write {path}: {error.strerror or error}. Check that there is room and that "
            "no other program holds it, or choose another place."
        ) from None
    finally:
        if temporary.exists():
            temporary.unlink()
