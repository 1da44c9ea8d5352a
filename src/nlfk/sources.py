"""Where the shipped workflow lies, and which of the package's code a script depends on."""

import hashlib
import json
import re
from functools import cache
from pathlib import Path

import nlfk

PACKAGE = Path(__file__).parent

_IMPORT = re.compile(
    r"^\s*(?:from (nlfk[\w.]*) import (\([^)]*\)|.*)|import (nlfk[\w.]*))", re.MULTILINE
)


def shipped_folder() -> Path:
    """The folder of the Snakefile and notebooks: inside an installed wheel, or the checkout."""
    packaged = PACKAGE / "shipped"
    return packaged if packaged.is_dir() else PACKAGE.parent.parent


@cache
def code_hash(source: str) -> str:
    """A hash of this Python source and every module of nlfk that it imports, directly or not."""
    found: set[Path] = set()
    pending = list(_imported(source))
    while pending:
        if (file := pending.pop()) not in found:
            found.add(file)
            pending.extend(_imported(_text(file)))
    if PACKAGE / "report" / "render.py" in found:
        found.update((PACKAGE / "report" / "templates").iterdir())
    digest = hashlib.sha256(source.encode())
    for file in sorted(found):
        digest.update(_text(file).encode())
    return digest.hexdigest()[:16]


def python_source(file: Path) -> str:
    """The text of a script, or of a notebook's cells."""
    if file.suffix != ".ipynb":
        return file.read_text(encoding="utf-8")
    return "\n".join("".join(cell["source"]) for cell in json.loads(file.read_bytes())["cells"])


def imported_modules(source: str) -> list[str]:
    """The names of the modules of nlfk that this Python source imports directly."""
    paths = (file.relative_to(PACKAGE.parent).with_suffix("") for file in _imported(source))
    return sorted(".".join(path.parts).removesuffix(".__init__") for path in paths)


@cache
def _text(file: Path) -> str:
    return file.read_text(encoding="utf-8")


@cache
def _imported(source: str) -> frozenset[Path]:
    """Found by pattern, since importing or parsing the modules would slow every dry run."""
    modules = set()
    for parent, names, plain in _IMPORT.findall(source):
        members = re.findall(r"\w+", names)
        modules |= {parent or plain, *(f"{parent}.{member}" for member in members)}
        if "nlfk" in (parent, plain):
            used = re.findall(r"\bnlfk\.(\w+)", source) if plain else members
            modules |= {f"nlfk.{nlfk._MODULES[name]}" for name in used if name in nlfk._MODULES}
    return frozenset(file for module in modules for file in _files_of(module))


@cache
def _files_of(module: str) -> list[Path]:
    stem = PACKAGE.joinpath(*module.split(".")[1:])
    return [file for file in (stem.with_suffix(".py"), stem / "__init__.py") if file.is_file()]
