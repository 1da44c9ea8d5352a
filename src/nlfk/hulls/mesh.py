"""Hulls of any shape, as closed triangle meshes."""

import math
from functools import cached_property
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from nlfk.checks import finite_array, positive
from nlfk.conventions import Floats
from nlfk.errors import InputError
from nlfk.hulls.base import Hull, Surface
from nlfk.hulls.mesh_files import MAX_TRIANGLES, read_mesh
from nlfk.hulls.mesh_repair import Indices, closed_surface, vector_areas


class MeshHull(Hull):
    """A closed surface of `triangles` (n, 3), which index `vertices` (m, 3) in metres."""

    def __init__(self, vertices: ArrayLike, triangles: ArrayLike, source: str = "The mesh") -> None:
        points = finite_array(f"{source}: the vertices", vertices, (None, 3))
        corners = finite_array(f"{source}: the triangles", triangles, (None, 3)).astype(np.int64)
        if not 4 <= len(corners) <= MAX_TRIANGLES:
            raise InputError(
                f"{source} has {len(corners):,} triangles, but a hull takes from 4 to the limit "
                f"of {MAX_TRIANGLES:,}."
            )
        if corners.min() < 0 or corners.max() >= len(points):
            raise InputError(f"{source} has faces that name vertices which it does not list.")
        self.vertices, self.triangles = closed_surface(points, corners, source)

    @classmethod
    def from_file(cls, path: str | Path, scale: float = 1.0, offset: ArrayLike = (0, 0, 0)) -> Self:
        """Read an STL, OBJ, WAMIT GDF or Nemoh mesh; then scale it to metres and move it (m)."""
        vertices, triangles = read_mesh(Path(path))
        moved = vertices * positive("scale", scale) + finite_array("offset", offset, (3,))
        return cls(moved, triangles, str(path))

    @cached_property
    def bounds(self) -> Floats:
        return np.stack([self.vertices.min(axis=0), self.vertices.max(axis=0)])

    @cached_property
    def mirror_symmetric(self) -> bool:  # type: ignore[override]
        return self._is_symmetric(axis=1)

    @cached_property
    def fore_aft_symmetric(self) -> bool:  # type: ignore[override]
        return self._is_symmetric(axis=0)

    def _is_symmetric(self, axis: int) -> bool:
        from scipy.spatial import KDTree

        mirrored = self.vertices * np.where(np.arange(3) == axis, -1, 1)
        return bool(KDTree(self.vertices).query(mirrored)[0].max() < 1e-6 * self.size)

    def surface(self, level: float = math.inf, wavenumber: float = 0.0) -> Surface:
        corners = self.vertices[self.triangles]
        if level <= self.top:
            corners = clip(corners, level)
        if wavenumber:
            corners = subdivide(corners, 0.8 / wavenumber)
        # The midpoints of the edges integrate quadratics exactly.
        midpoints = (corners + np.roll(corners, -1, axis=1)) / 2
        return Surface(midpoints.reshape(-1, 3), np.repeat(vector_areas(corners) / 3, 3, axis=0))


def _starting_at(corners: Floats, first: Indices) -> Floats:
    """The same triangles (n, 3, 3), each turned to start at the given corner."""
    return np.take_along_axis(corners, ((first[:, None] + np.arange(3)) % 3)[..., None], axis=1)


def clip(corners: Floats, level: float) -> Floats:
    """The parts of triangles (n, 3, 3) under z = level, as triangles."""
    wet = corners[..., 2] < level
    parts = [corners[wet.all(axis=1)]]
    for wet_corners in (1, 2):
        chosen = wet.sum(axis=1) == wet_corners
        lone = np.argmax(wet[chosen] == (wet_corners == 1), axis=1)
        tip, left, right = _starting_at(corners[chosen], lone).transpose(1, 0, 2)
        near, far = (
            tip + (end - tip) * ((level - tip[:, 2]) / (end - tip)[:, 2])[:, None]
            for end in (left, right)
        )
        pieces = [(tip, near, far)]
        if wet_corners == 2:
            pieces = [(near, left, right), (near, right, far)]
        parts += [np.stack(piece, axis=1) for piece in pieces]
    return np.concatenate(parts)


def subdivide(corners: Floats, longest: float, metric: Floats | float = 1.0) -> Floats:
    """Halve triangles (n, 3, 3) until no edge is longer than `longest`, or there are too many.

    `metric` weights the three axes in an edge's length.
    """
    done, count = [], 0
    while len(corners):
        edges = np.linalg.norm((np.roll(corners, -1, axis=1) - corners) * metric, axis=2)
        coarse = edges.max(axis=1) > longest
        if count + len(corners) + coarse.sum() > MAX_TRIANGLES:
            coarse[:] = False
        done.append(corners[~coarse])
        count += len(done[-1])
        turned = _starting_at(corners[coarse], edges[coarse].argmax(axis=1))
        start, end, apex = turned.transpose(1, 0, 2)
        middle = (start + end) / 2
        corners = np.concatenate(
            [np.stack([start, middle, apex], axis=1), np.stack([middle, end, apex], axis=1)]
        )
    return np.concatenate([corners, *done])
