"""Files by their content, whatever their dates: hashes, and which files a piece of code reads."""

import hashlib
import os
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from types import FrameType
from typing import Any

# What was done with a path: "read" for a file or a folder's listing, "sought" for a mere look.
Uses = set[tuple[str, str]]

_USES: ContextVar[Uses | None] = ContextVar("uses", default=None)


def content_hash(path: str | Path) -> str:
    """SHA-256 of a file, or of the names and contents of the files in a folder."""
    path = Path(path)
    if path.is_file():
        with path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    digest = hashlib.sha256()
    for file in sorted(path.rglob("*")):
        if file.is_file() and not file.name.startswith("."):
            digest.update(f"{file.relative_to(path).as_posix()}:{content_hash(file)}".encode())
    return digest.hexdigest()


def portable_name(path: str | Path) -> str:
    """A path relative to the working folder, or its last two parts if it lies outside."""
    path = Path(path).absolute()
    inside = path.is_relative_to(Path.cwd())
    return (path.relative_to(Path.cwd()) if inside else Path(*path.parts[-2:])).as_posix()


def seen(use: str, path: str) -> list[str]:
    """What that use of the path would find now."""
    place = Path(path)
    try:
        if place.is_dir():
            names = sorted(entry.name for entry in place.iterdir()) if use == "read" else []
            found = ["folder", *names]
        elif place.is_file():
            found = ["file", content_hash(place) if use == "read" else ""]
        else:
            found = ["nothing"]
    except OSError:
        found = ["unreadable"]
    return [os.path.realpath(path), *found]


@contextmanager
def watching() -> Iterator[Uses]:
    """Gather the paths that the block opens, lists or looks for, but for Python's own.

    Python reports these itself, so a reader needs no code for it. Of a file that only a C library
    opens, it sees no more than the look that comes first.
    """
    _install_audit_hook()
    uses: Uses = set()
    stat = os.stat

    def noting_stat(path: Any, *arguments: Any, **options: Any) -> os.stat_result:
        _note("sought", path)
        return stat(path, *arguments, **options)

    token = _USES.set(uses)
    os.stat = noting_stat  # the one use of a path that has no audit event
    try:
        yield uses
    finally:
        os.stat = stat
        _USES.reset(token)


@cache
def _install_audit_hook() -> None:
    def hook(event: str, arguments: tuple[Any, ...]) -> None:
        listing = event in ("os.listdir", "os.scandir")
        if listing or (event == "open" and not arguments[2] & (os.O_WRONLY | os.O_RDWR)):
            _note("read", arguments[0])

    sys.addaudithook(hook)


def _note(use: str, path: object) -> None:
    uses = _USES.get()
    if uses is None or not isinstance(path, str | bytes | os.PathLike):
        return
    name = os.fsdecode(path)
    if not (name.startswith(_SOFTWARE) or _importing()):
        uses.add((use, name))


def _importing() -> bool:
    frame: FrameType | None = sys._getframe()
    while frame and not frame.f_code.co_filename.startswith("<frozen importlib"):
        frame = frame.f_back
    return frame is not None


_SOFTWARE = (
    *(sysconfig.get_path(name) + os.sep for name in ("stdlib", "purelib", "platlib")),
    *(str(Path(__file__).parent) + os.sep, "/proc/", "/sys/"),
)
