"""Mesh files, their repair, and mesh loads against the mesh-free ones."""

import dataclasses

import meshio
import numpy as np
import pytest
import yaml

import nlfk
from nlfk.devices.body import Body
from nlfk.devices.checking import check_device
from nlfk.hulls.hydrostatics import hydrostatics, linear_froude_krylov
from nlfk.hulls.triangulate import triangulate

pytestmark = pytest.mark.filterwarnings("error::nlfk.InputWarning")

CORNERS = np.array([(x, y, z) for x in (-2, 2) for y in (-1, 1) for z in (-1, 2)], dtype=float)
QUADS = np.array(
    [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)]
)
TRIANGLES = np.concatenate([QUADS[:, :3], QUADS[:, [0, 2, 3]]])
WAVE, ABOUT = nlfk.RegularWave(2, 7, 40), (0, 0, -1)


def rows(values, before=""):
    return "".join(before + " ".join(map(str, row)) + "\n" for row in np.asarray(values).tolist())


def box_files():
    half = CORNERS.clip([-9, 0, -9])[np.delete(QUADS, 2, axis=0)].reshape(-1, 12)
    nodes = "".join(f"{n} {x} {y} {z}\n" for n, (x, y, z) in enumerate(CORNERS, 1))
    facets = "".join(
        f"facet normal 0 0 0\n outer loop\n{rows(CORNERS[face], '  vertex ')} endloop\nendfacet\n\n"
        for face in TRIANGLES
    )
    relative = "".join("f " + " ".join(f"{i - 8}//1" for i in face) + "\n" for face in QUADS)
    return {
        "box.v2.STL": f"solid box\n{facets}endsolid box\n",
        "box.obj": f"# a box\n{rows(CORNERS, 'v ')}vn 0 0 1\ng hull\n{relative}",
        "box.gdf": f"half a box\n1.D0 9.81 ULEN GRAV\n0, 1\n5\n{rows(half)}",
        "box.dat": f"2 0\n{nodes}0 0. 0. 0.\n{rows(QUADS + 1)}0 0 0 0\n",
    }


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("name", box_files())
def test_each_format_gives_the_box(tmp_path, name, encoding):
    (tmp_path / name).write_text(box_files()[name], encoding=encoding, newline="\r\n")
    hull = nlfk.MeshHull.from_file(tmp_path / name)
    assert hull.volume == pytest.approx(24)
    assert hydrostatics(hull).volume == pytest.approx(8)


@pytest.mark.parametrize("name", box_files())
def test_a_file_cut_short_is_refused(tmp_path, name):
    (tmp_path / name).write_text(box_files()[name][:-40])
    with pytest.raises(nlfk.InputError, match=name):
        nlfk.MeshHull.from_file(tmp_path / name)


def test_binary_stl_is_scaled_and_moved(tmp_path):
    mesh = meshio.Mesh(1000 * CORNERS, [("triangle", TRIANGLES)])
    mesh.write(tmp_path / "box.stl", binary=True)
    hull = nlfk.MeshHull.from_file(tmp_path / "box.stl", scale=0.001, offset=(0, 0, -1))
    assert hydrostatics(hull).volume == pytest.approx(16)


@pytest.mark.parametrize("flipped", [[3], [0, 1, 2, 4, 6, 7, 9], range(12)])
def test_flipped_normals_are_mended_with_a_warning(flipped):
    triangles = TRIANGLES.copy()
    triangles[flipped] = triangles[flipped, ::-1]
    with pytest.warns(nlfk.InputWarning, match=f"{len(flipped)} of 12 faces"):
        assert nlfk.MeshHull(CORNERS, triangles).volume == pytest.approx(24)


def test_an_open_mesh_is_refused_but_a_t_junction_is_not():
    with pytest.raises(nlfk.InputError, match=r"is open.*area 8 .*add the freeboard"):
        nlfk.MeshHull(CORNERS, np.delete(TRIANGLES, [5, 11], axis=0))
    vertices = np.vstack([CORNERS, CORNERS[:2].mean(axis=0)])
    assert nlfk.MeshHull(vertices, [(0, 8, 3), (8, 1, 3), *TRIANGLES[1:]]).volume == pytest.approx(
        24
    )


@pytest.mark.parametrize(
    ("points", "hint"),
    [
        (1000 * CORNERS, r"millimetres: try hull.scale: 0.001"),
        (CORNERS + np.array([0, 0, 1]), r"origin may be wrong: try adding -1 "),
    ],
)
def test_a_likely_unit_or_origin_mistake_is_named(tmp_path, points, hint):
    meshio.Mesh(points, [("triangle", TRIANGLES)]).write(tmp_path / "box.stl", binary=True)
    device = {"hull": {"shape": "mesh", "path": "box.stl"}, "mass": 8200, "bem": "solve"}
    device |= {"center_of_gravity": [0, 0, 0], "dofs": ["Heave"]}
    (tmp_path / "box.yaml").write_text(yaml.safe_dump(device))
    with pytest.raises(nlfk.InputError, match=hint):
        check_device(tmp_path / "box.yaml")


@pytest.mark.parametrize(
    ("hull", "pose"),
    [
        (nlfk.AxisymmetricHull.sphere(5), [1, 2, 0.5, 0.3, -0.2, 0.6]),
        (nlfk.PrismaticHull.three_arcs(19, 6, 4, 2, 5), [1, 0, 0.5, 0, 0.2, 0]),
    ],
    ids=["sphere", "prism"],
)
def test_mesh_loads_converge_at_second_order(hull, pose):
    exact = nlfk.pressure_load(hull, WAVE, pose, 1, ABOUT)
    meshes = [triangulate(hull, spacing) for spacing in (0.4, 0.2, 0.1)]
    errors = [np.linalg.norm(nlfk.pressure_load(m, WAVE, pose, 1, ABOUT) - exact) for m in meshes]
    assert -np.diff(np.log2(errors)) == pytest.approx(2, abs=0.3)


def test_a_box_of_twelve_triangles_is_refined_for_the_wave():
    mesh = nlfk.MeshHull(5 * CORNERS, TRIANGLES)
    prism = nlfk.PrismaticHull.from_section([(-10, -5), (10, -5), (10, 10), (-10, 10)], 10)
    pose = [1, 0, 0.5, 0, 0.6, 0]
    for wave, tolerance in ((None, 1e-9), (WAVE, 1e-4)):
        first, second = (nlfk.pressure_load(hull, wave, pose, 1, ABOUT) for hull in (mesh, prism))
        assert first == pytest.approx(second, abs=tolerance * 1025 * 9.81 * mesh.volume * 10)
    first, second = (linear_froude_krylov(h, [0.5, 2], 40, ABOUT, 1, 1) for h in (mesh, prism))
    assert np.abs(first - second).max() < 1e-3 * np.abs(second).max()


def test_a_mesh_moves_as_the_hull_that_it_was_made_from(repository):
    device = nlfk.load_device(repository / "config/devices/iswec_like.yaml")
    meshed = dataclasses.replace(
        device, body=Body(device.config, triangulate(device.hull, 0.15, 1))
    )
    first, second = (nlfk.steady_response(d, nlfk.RegularWave(2, 6)) for d in (device, meshed))
    assert second.peak.values == pytest.approx(first.peak.values, rel=2e-3)


def test_a_symmetric_mesh_in_a_planar_pose_has_no_load_out_of_the_plane():
    load = nlfk.pressure_load(
        nlfk.MeshHull(CORNERS, TRIANGLES), WAVE, [1, 2, 0, 0, 0.3, 0], 1, ABOUT
    )
    assert load[::2].all() and not load[1::2].any()
