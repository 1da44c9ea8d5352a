"""A bad argument to a public wave, hull, pressure function or reader raises InputError."""

import contextlib
import warnings

import numpy as np
import pytest

import nlfk

SEA, WAVE = nlfk.IrregularWave, nlfk.RegularWave(1, 6)
SPHERE, BUOY = nlfk.AxisymmetricHull.sphere(2), nlfk.Quadric(-1, 2)
TIME = np.arange(8.0)
TETRAHEDRON = {
    "vertices": [(0, 0, -1), (1, 0, 1), (0, 1, 1), (0, 0, 1)],
    "triangles": [(0, 2, 1), (0, 1, 3), (0, 3, 2), (1, 2, 3)],
}
SPECTRUM = {"seed": 1, "components": 5, "duration": 60, "depth": 30, "band": (0.05, 0.5)}
WATER = {"rho": 1000, "g": 9.8}
CALLS = {
    nlfk.RegularWave: {"height": 1, "period": 6, "depth": 30, "phase": 0},
    WAVE.elevation: {"t": [0, 1, 2], "x": 0, "g": 9.8},
    WAVE.response: {"transfer": 1j, "t": 0, "x": 0, "g": 9.8},
    WAVE.steepness: {"g": 9.8},
    SEA: {"amplitudes": [1], "periods": [6], "phases": [0], "depth": 30},
    SEA.jonswap: {"significant_height": 1, "peak_period": 6, "gamma": 2} | SPECTRUM,
    SEA.from_spectrum: {"frequencies": [0.1, 0.2], "density": [1, 1]} | SPECTRUM,
    SEA.from_record: {"time": TIME, "elevation": np.sin(TIME), "x": 1, "band": (0, 1), "g": 9.8},
    nlfk.Arc: {"center": (0, 0), "radius": 1, "start_angle": 0, "end_angle": 1},
    nlfk.Arc.through: {"start": (0, 0), "middle": (1, 1), "end": (2, 0)},
    nlfk.Bezier: {"points": [(0, 0), (1, 1)]},
    nlfk.Quadric: {"alpha": -1, "radius": 2, "draft": 1},
    nlfk.AxisymmetricHull: {"curves": SPHERE.curves, "quadric": BUOY},
    nlfk.AxisymmetricHull.sphere: {"radius": 1, "center_z": 0},
    nlfk.AxisymmetricHull.from_profile: {"points": [(0, -1), (1, 0), (0, 1)]},
    nlfk.AxisymmetricHull.from_quadric: {"quadric": BUOY},
    nlfk.PrismaticHull: {"curves": SPHERE.curves, "width": 1},
    nlfk.PrismaticHull.from_section: {"points": [(0, -1), (1, 0), (0, 1)], "width": 1},
    nlfk.PrismaticHull.three_arcs: {"length": 19, "height": 6, "draft": 4, "bow_radius": 2}
    | {"width": 5, "bezier_degree": None},
    nlfk.MeshHull: TETRAHEDRON | {"freeboard": None},
    nlfk.MeshHull.from_file: {"path": "hull.obj", "scale": 1, "offset": (0, 0, 0)},
    nlfk.pressure_load: {"hull": SPHERE, "wave": WAVE, "pose": [0] * 6, "t": 0, "about": (0, 0, 0)}
    | WATER,
    nlfk.froude_krylov_force: {"buoy": BUOY, "wave": WAVE, "heave": [0, 0, 0], "t": 0} | WATER,
    nlfk.buoyancy_force: {"buoy": BUOY, "elevation": [0, 0, 0], "heave": 0} | WATER,
    nlfk.scattering_force: {"coefficients": [1j], "wave": WAVE, "t": 0, "part": "real"},
    nlfk.read_tank: {"path": "run.csv", "sheet": None, "time": "t", "rate": None}
    | {"decimal": ".", "units": {"z": "mm"}},
    nlfk.read_site: {"files": "site.csv", "period": "Te", "gamma": 2, "depth": 30, "sheet": None}
    | {"position_deg": (1, 2)}
    | WATER,
}
NEVER_NEGATIVE = {"seed", "bezier_degree", "g", "rho", "depth", "gamma", "components", "duration"}
NEVER_NEGATIVE |= {"freeboard", "rate", "scale", "width", "radius", "height", "period"}


@pytest.mark.parametrize("function", CALLS, ids=lambda function: function.__qualname__)
def test_no_argument_raises_anything_else(function, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "run.csv").write_text("t [s],z\n0,1\n1,2\n2,3\n")
    (tmp_path / "site.csv").write_text("Hs,Te\n1,6\n2,7\n")
    lines = ["v {} {} {}\n".format(*vertex) for vertex in TETRAHEDRON["vertices"]]
    lines += ["f {} {} {}\n".format(*np.add(face, 1)) for face in TETRAHEDRON["triangles"]]
    (tmp_path / "hull.obj").write_text("".join(lines))
    sound = CALLS[function]
    function(**sound)
    for name in sound:
        for wrong in (object(), {1: 2}, [[1], ["a", 2]], *[-2] * (name in NEVER_NEGATIVE)):
            with pytest.raises(nlfk.InputError):
                function(**sound | {name: wrong})
        for doubtful in ("word", "2", None, 2.5, 1j, np.nan, -1, [], np.ones(2), b"x", 10**400):
            with contextlib.suppress(nlfk.InputError), warnings.catch_warnings(action="ignore"):
                function(**sound | {name: doubtful})
