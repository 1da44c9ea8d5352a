"""Mesh files, read through meshio (STL, OBJ) and Capytaine (WAMIT, Nemoh)."""

import io
import re
import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from nlfk.conventions import Floats
from nlfk.errors import InputError
from nlfk.external import quiet_capytaine
from nlfk.text import read_text, require_file

MAX_TRIANGLES = 1_000_000
MAX_MESH_BYTES = 300_000_000

Triangles = tuple[Floats, NDArray[np.int64]]


def read_mesh(path: Path) -> Triangles:
    """Vertices (m, 3) and triangles (n, 3) as the file has them, with symmetric halves added."""
    readers = {".stl": _read_stl, ".obj": _read_obj, ".gdf": _read_gdf}
    readers |= dict.fromkeys((".dat", ".mar", ".nemoh"), _read_nemoh)
    require_file(path, MAX_MESH_BYTES)
    suffix = path.suffix.lower()
    if suffix not in readers:
        raise InputError(f"{path}: unknown mesh format. Use one of {', '.join(readers)}.")
    if not path.stat().st_size:
        raise InputError(f"{path} is empty. Export it again.")
    import meshio

    try:
        return readers[suffix](path)
    except InputError:
        raise
    except (ValueError, IndexError, TypeError, AssertionError, meshio.ReadError) as error:
        raise InputError(
            f"{path} cannot be read as a {suffix} mesh ({str(error) or 'it is incomplete'}). "
            "Export it again."
        ) from None


def _within_limit(path: Path, faces: int) -> None:
    if faces > MAX_TRIANGLES:
        raise InputError(
            f"{path} has {faces:,} faces, past the limit of {MAX_TRIANGLES:,}. Coarsen the mesh."
        )
    if faces == 0:
        raise InputError(f"{path} lists no faces. Export it again.")


def _fans(faces: Iterable[Sequence[int]]) -> NDArray[np.int64]:
    """Triangles that fan out from the first corner of each polygon."""
    fans = [(face[0], face[i], face[i + 1]) for face in faces for i in range(1, len(face) - 1)]
    return np.array(fans, dtype=np.int64)


def _read_stl(path: Path) -> Triangles:
    import meshio

    with path.open("rb") as stream:
        count = int.from_bytes(stream.read(84)[80:], "little")
    with tempfile.TemporaryDirectory() as folder, np.errstate(over="ignore"):
        source = path
        if path.stat().st_size != 84 + 50 * count:  # not binary; meshio takes plain ASCII only
            lines = [line.strip() for line in read_text(path).lower().split("\n")]
            if not any(line.startswith("endsolid") for line in lines):
                raise InputError(f"{path} is cut short, or is no STL file. Export it again.")
            lines = [line for line in lines if line.startswith(("facet", "vertex"))]
            count = len(lines) // 4
            source = Path(folder, "mesh.stl")
            source.write_text("\n".join(["solid", *lines, "endsolid"]), encoding="utf-8")
        _within_limit(path, count)
        mesh = meshio.stl.read(source)
    return mesh.points.astype(float), mesh.cells_dict["triangle"]


def _read_obj(path: Path) -> Triangles:
    import meshio

    # meshio trips on normals, colours and relative indices, so it gets the bare geometry.
    lines, vertices, faces = [], 0, 0
    for line in read_text(path).replace("\\\n", " ").split("\n"):
        keyword, *values = line.partition("#")[0].split() or [""]
        if keyword == "v":
            vertices += 1
            lines.append(" ".join(["v", *values[:3]]))
        elif keyword == "f":
            faces += 1
            indices = [int(value.partition("/")[0]) for value in values]
            lines.append("f " + " ".join(str(i if i > 0 else vertices + 1 + i) for i in indices))
    _within_limit(path, faces)
    mesh = meshio.obj.read(io.StringIO("\n".join(lines)))
    return mesh.points, _fans(face for block in mesh.cells for face in block.data)


def _fortran_lines(text: str) -> list[str]:
    """Lines that are not blank, with commas and D exponents as Python reads them."""
    plain = re.sub(r"(?<=[\d.])[dD](?=[-+]?\d)", "e", text.replace(",", " "))
    return [line for line in plain.split("\n") if line.strip()]


def _read_gdf(path: Path) -> Triangles:
    lines = _fortran_lines(read_text(path).partition("\n")[2])  # the first line is a title
    panels = int(lines[2].split()[0])
    _within_limit(path, panels)
    numbers = " ".join(lines[3:]).split()
    if len(numbers) < 12 * panels:
        raise InputError(
            f"{path} announces {panels:,} panels but holds {len(numbers) // 12:,}. Give a "
            "complete, low-order GDF file."
        )
    vertices = np.array(numbers[: 12 * panels], dtype=float).reshape(-1, 3)
    body = [" ".join(map(str, vertex)) for vertex in vertices.tolist()]
    return _through_capytaine(["title", *lines[:3], *body], "gdf")


def _read_nemoh(path: Path) -> Triangles:
    lines = _fortran_lines(read_text(path))
    ends = [index for index, line in enumerate(lines) if line.split()[0] == "0"]
    if len(ends) < 2:
        raise InputError(
            f"{path} lacks the rows of zeros that end a Nemoh mesh's nodes and panels. "
            "Give the complete file that Nemoh.cal names."
        )
    _within_limit(path, ends[1] - ends[0] - 1)
    return _through_capytaine(lines, "nemoh")


def _through_capytaine(lines: list[str], file_format: str) -> Triangles:
    with quiet_capytaine() as capytaine:
        mesh = capytaine.load_mesh(io.StringIO("\n".join(lines)), file_format).merged()
    return np.asarray(mesh.vertices, dtype=float), _fans(mesh.faces)
