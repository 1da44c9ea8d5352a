"""Turn a list of triangles into a closed surface with outward normals, or say why it is none."""

import numpy as np
from numpy.typing import NDArray

from nlfk.conventions import Floats
from nlfk.errors import InputError, warn

Indices = NDArray[np.int64]

# Vertices nearer than this share of the mesh's size are one vertex; STL keeps seven digits.
SAME_VERTEX = 2e-6


def vector_areas(corners: Floats) -> Floats:
    """Normal times area (n, 3) of triangles (n, 3, 3)."""
    return np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) / 2


def closed_surface(vertices: Floats, triangles: Indices, source: str) -> tuple[Floats, Indices]:
    """Weld the vertices, turn every normal outward, and refuse a surface with a hole."""
    vertices, triangles = _weld(vertices, triangles)
    if len(triangles) < 4:
        raise InputError(f"{source} has fewer than four faces with an area. Give a closed hull.")
    corners = vertices[triangles] - vertices.mean(axis=0)
    areas = vector_areas(corners)
    flipped, sheet, has_border = _agree_with_neighbours(triangles, np.linalg.norm(areas, axis=1))
    _refuse_holes(vertices, np.where(flipped[:, None], triangles[:, ::-1], triangles), source)

    # Sheets that meet at T-junctions enclose a volume only together.
    body = np.where(has_border, sheet.max() + 1, sheet)
    cones = np.where(flipped, -1, 1) * (corners[:, 0] * areas).sum(axis=1) / 3
    volumes = np.bincount(body, cones)
    if np.abs(volumes).sum() < 1e-9 * np.ptp(vertices, axis=0).max() ** 3:
        raise InputError(f"{source} encloses no volume. Give a closed hull.")
    flipped ^= volumes[body] < 0
    if flipped.any():
        warn(
            f"{source}: {flipped.sum():,} of {len(flipped):,} faces had normals pointing into the "
            "hull. They were flipped."
        )
    return vertices, np.where(flipped[:, None], triangles[:, ::-1], triangles)


def _groups(count: int, first: Indices, second: Indices) -> Indices:
    """A label for each of `count` items, shared by those that the pairs connect."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    links = coo_array((np.ones(len(first)), (first, second)), shape=(count, count))
    return connected_components(links, directed=False)[1].astype(np.int64)


def _weld(vertices: Floats, triangles: Indices) -> tuple[Floats, Indices]:
    from scipy.spatial import KDTree

    points, index = np.unique(vertices[triangles.ravel()], axis=0, return_inverse=True)
    slack = SAME_VERTEX * np.ptp(points, axis=0).max()
    label = _groups(len(points), *KDTree(points).query_pairs(slack, output_type="ndarray").T)
    triangles = label[index].reshape(-1, 3)
    triangles = triangles[(triangles != np.roll(triangles, 1, axis=1)).all(axis=1)]
    return points[np.unique(label, return_index=True)[1]], triangles


def _edges(triangles: Indices) -> tuple[Indices, Indices, Indices]:
    """Start, end and a label, shared by both directions, of the three edges of each triangle."""
    start, end = triangles.ravel(), np.roll(triangles, -1, axis=1).ravel()
    key = np.minimum(start, end) * (triangles.max() + 1) + np.maximum(start, end)
    return start, end, np.unique(key, return_inverse=True)[1]


def _agree_with_neighbours(
    triangles: Indices, areas: Floats
) -> tuple[NDArray[np.bool_], Indices, NDArray[np.bool_]]:
    """For each face: whether it opposes most of its sheet, its sheet, and whether that is open."""
    count = len(triangles)
    start, _, edge = _edges(triangles)
    paired = np.bincount(edge)[edge] == 2
    first, second = np.flatnonzero(paired)[np.argsort(edge[paired], kind="stable")].reshape(-1, 2).T
    # Each face has two sides. Neighbours that run an edge the same way join opposite sides.
    opposed = start[first] == start[second]
    side = _groups(
        2 * count,
        np.concatenate([first // 3, first // 3 + count]),
        np.concatenate([second // 3 + count * opposed, second // 3 + count * ~opposed]),
    )
    front, back = side[:count], side[count:]
    facing = np.bincount(front, areas, minlength=side.max() + 1)
    flipped = (facing[front] < facing[back]) | ((facing[front] == facing[back]) & (front > back))
    sheet = np.minimum(front, back)
    return flipped, sheet, np.isin(sheet, sheet[np.flatnonzero(~paired) // 3])


def _refuse_holes(vertices: Floats, triangles: Indices, source: str) -> None:
    """Unmatched edges form loops. A T-junction's loop has no area, and a hole's has."""
    start, end, edge = _edges(triangles)
    loose = np.bincount(edge, np.where(start < end, 1, -1))[edge] != 0
    start, end = start[loose], end[loose]
    loop = _groups(len(vertices), start, end)[start]
    swept = np.cross(vertices[start] - vertices[0], vertices[end] - vertices[0]) / 2
    area = np.linalg.norm([np.bincount(loop, part) for part in swept.T], axis=0)
    length = np.bincount(loop, np.linalg.norm(vertices[end] - vertices[start], axis=1))
    holes = area > 1e-5 * length**2
    if holes.any():
        rim = vertices[start[loop == np.argmax(area)]]
        x, y, z = rim.mean(axis=0).round(6) + 0.0
        remedy = "Close it."
        if rim[:, 2].min() >= vertices[:, 2].max() - 1e-3 * np.ptp(vertices[:, 2]):
            remedy = "A BEM mesh ends at the waterline: add the freeboard and the deck."
        raise InputError(
            f"{source} is open: it has {holes.sum()} hole(s), the largest of area {area.max():.3g} "
            f"around ({x:.4g}, {y:.4g}, {z:.4g}). {remedy}"
        )
