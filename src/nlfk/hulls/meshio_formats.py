"""Call meshio's readers so that a damaged file gives an error, and neither a hang nor an exit."""

import io
import re
import tempfile
from contextlib import ExitStack, redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any

import numpy as np

from nlfk.conventions import Floats
from nlfk.hulls.mesh_cells import surface_triangles
from nlfk.hulls.topology import Indices
from nlfk.text import read_text


class _Ending:
    """A stream that stops a reader which waits for ever at the end of a file that is cut short."""

    reads_past_end = 0

    def _counted(self, content: Any) -> Any:
        self.reads_past_end += not content
        if self.reads_past_end > 1000:
            raise EOFError("it is cut short")
        return content

    def read(self, *size: Any) -> Any:
        return self._counted(super().read(*size))  # type: ignore[misc]

    def readline(self, *size: Any) -> Any:
        return self._counted(super().readline(*size))  # type: ignore[misc]


class _EndingBytes(_Ending, io.BufferedReader):
    pass


class _EndingText(_Ending, io.TextIOWrapper):
    pass


def _would_stall(path: Path, name: str) -> bool:
    """Whether the file is cut short, for the readers that take no stream and would never end."""
    if name == "tetgen":
        texts = (read_text(path.with_suffix(suffix)) for suffix in (".node", ".ele"))
        return not all(re.search(r"^\s*\d", text, re.MULTILINE) for text in texts)
    return name == "wkt" and (text := read_text(path)).count("(") != text.count(")")


def read_through_meshio(path: Path, suffix: str) -> tuple[Floats, Indices]:
    """Vertices (m, 3) and the triangles (n, 3) of the surface."""
    import meshio

    formats = meshio.extension_to_filetypes[suffix]
    if "gmsh" in formats:  # ANSYS shares the suffix
        with path.open("rb") as stream:
            formats = ["gmsh" if b"$" in stream.read(16) else "ansys"]
    name = formats[0].partition("-")[0]
    if _would_stall(path, name):
        raise EOFError("it is cut short")
    # meshio.read would print a reader's error and leave the program.
    with ExitStack() as stack, redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
        source: object = str(path)
        if name in ("ansys", "mdpa", "ply"):
            source = stack.enter_context(_EndingBytes(io.FileIO(path)))
        elif name in ("nastran", "off", "tecplot"):
            copy = stack.enter_context(tempfile.TemporaryFile())
            copy.write(read_text(path).encode())
            copy.seek(0)
            source = _EndingText(copy, encoding="utf-8")
        mesh = getattr(meshio, name).read(source)
    vertices = np.asarray(mesh.points, dtype=float)
    return vertices, surface_triangles(vertices, [(block.type, block.data) for block in mesh.cells])
