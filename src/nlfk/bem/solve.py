"""Linear coefficients of a hull, from Capytaine or, for a flume, from the 2D panel solver."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from nlfk.bem.dataset import DIFFRACTION, FROUDE_KRYLOV, build_dataset
from nlfk.bem.solvers.panels import Panels, wet_panels
from nlfk.bem.solvers.section import SECTION_DOFS, section_flow
from nlfk.checks import finite_array, positive, water_depth
from nlfk.conventions import DENSITY, GRAVITY, RIGID_DOFS, Floats
from nlfk.errors import InputError, warn
from nlfk.external import quiet_capytaine
from nlfk.hulls.base import Hull
from nlfk.hulls.hydrostatics import hydrostatics
from nlfk.hulls.prismatic import PrismaticHull
from nlfk.waves.dispersion import wavenumber

FREQUENCIES = 60
MAX_FREQUENCIES = 2000
PANEL_RANGE = (50, 20_000)
PANELS_PER_WAVELENGTH = 6
# Capytaine's finite-depth Green function fails under a wavenumber times depth of 0.14.
SHALLOWEST = 0.15
# Capytaine drops panels under a fixed area, so every hull is solved at this size (m). Gravity is
# scaled with it, which leaves the frequencies as they are.
SOLVED_SIZE = 100.0


def solve_bem(
    hull: Hull,
    *,
    center_of_gravity: ArrayLike,
    rho: float = DENSITY,
    g: float = GRAVITY,
    depth: float = math.inf,
    omega: ArrayLike | None = None,
    panels: int | None = None,
) -> xr.Dataset:
    """Solve all six DoFs with Capytaine, about the centre of gravity and for heading 0.

    `omega` (rad/s) is by default an even grid up to what the mesh resolves. Infinite frequency is
    always added. `panels` is the rough count on the wet hull.
    """
    center, depth = _checked(hull, center_of_gravity, rho, g, depth)
    if panels is not None and not PANEL_RANGE[0] <= panels <= PANEL_RANGE[1]:
        raise InputError(f"panels is {panels}. Give from {PANEL_RANGE[0]} to {PANEL_RANGE[1]:,}.")
    mesh = wet_panels(hull, panels)
    resolved = _resolved_wavenumber(mesh)
    lowest = _frequency(SHALLOWEST / depth, depth, g)
    omega = _checked_frequencies(default_omega(hull, mesh, depth, g) if omega is None else omega)
    if omega[0] < lowest:
        raise InputError(
            f"Capytaine cannot solve {omega[0]:g} rad/s in {depth:g} m of water. "
            f"Start at {lowest * 1.01:.3g} rad/s or above."
        )
    if omega[-1] > 1.05 * _frequency(resolved, depth, g):
        warn(
            f"Above {_frequency(resolved, depth, g):.3g} rad/s the BEM mesh has fewer than "
            f"{PANELS_PER_WAVELENGTH} panels a wavelength. Give more panels or lower frequencies."
        )

    with _capytaine() as (cpt, solver):
        from capytaine.bem.airy_waves import froude_krylov_force

        scale = SOLVED_SIZE / hull.size
        body = _body(cpt, mesh, center, scale, lid=True)
        volume, meshed = hydrostatics(hull).volume, body.mesh.volume / scale**3
        if abs(meshed / volume - 1) > 0.01:
            warn(
                f"The BEM panels displace {meshed:.4g} m3 and the hull {volume:.4g} m3. "
                "Give more panels."
            )
        lever = scale ** np.repeat([0, 1], 3)
        per_force, per_matrix = scale**3 * lever, scale**3 * np.outer(lever, lever)
        rows = []
        for frequency in omega:
            # Where neither the wave nor the hull feels the bed, the deep-water solve is quicker.
            deep = depth > max(8 * hull.size, 8 / float(wavenumber(frequency, depth, g)))
            sea = {"omega": frequency, "rho": rho, "g": g * scale}
            sea["water_depth"] = math.inf if deep else depth * scale
            scattering = cpt.DiffractionProblem(body=body, **sea)
            forces = [froude_krylov_force(scattering), _run(solver, scattering).forces]
            rows.append(
                (
                    *(_radiation(cpt, solver, body, **sea) / per_matrix),
                    *([force[dof] for dof in RIGID_DOFS] / per_force for force in forces),
                )
            )
            _forget_matrices()
        bare = _body(cpt, mesh, center, scale, lid=False)
        sea = {"omega": math.inf, "rho": rho, "water_depth": depth * scale}
        mass_inf = _radiation(cpt, solver, bare, **sea)[0] / per_matrix
        origin = f"Capytaine {cpt.__version__}, {body.mesh.nb_faces} panels and a lid"
    return _dataset(hull, RIGID_DOFS, center, (rho, g, depth), omega, rows, mass_inf, origin)


def added_mass_by_heave(
    hull: Hull, heaves: ArrayLike, *, rho: float = DENSITY, depth: float = math.inf
) -> Floats:
    """Heave added mass (kg) at infinite frequency, of the hull raised by each heave (m)."""
    raised = finite_array("heaves", heaves, (None,))
    masses = np.zeros(len(raised))
    depth, scale = water_depth(depth), SOLVED_SIZE / hull.size
    sea = {"omega": math.inf, "rho": rho, "water_depth": depth * scale}
    with _capytaine() as (cpt, solver):
        for index, heave in enumerate(raised):
            if hull.bottom + heave < -1e-6 * hull.size:
                _require_clearance(hull.bottom + heave, depth)
                body = _body(cpt, wet_panels(hull, 1300, heave), np.zeros(3), scale, lid=False)
                problem = cpt.RadiationProblem(body=body, radiating_dof="Heave", **sea)
                masses[index] = _run(solver, problem).added_mass["Heave"] / scale**3
                _forget_matrices()
    return masses


def solve_section(
    hull: Hull,
    *,
    center_of_gravity: ArrayLike,
    rho: float = DENSITY,
    g: float = GRAVITY,
    depth: float = math.inf,
    omega: ArrayLike | None = None,
) -> xr.Dataset:
    """Surge, heave and pitch of a prismatic hull that spans a flume: 2D values times its width."""
    if not isinstance(hull, PrismaticHull):
        raise InputError("The flume solver needs a prismatic hull. Solve others with Capytaine.")
    center, depth = _checked(hull, center_of_gravity, rho, g, depth)
    omega = _checked_frequencies(default_omega(hull, None, depth, g) if omega is None else omega)
    flows = [section_flow(hull, center, frequency, depth, g) for frequency in (*omega, math.inf)]
    scale = rho * hull.width
    rows = [
        tuple(scale * part for part in (f.added_mass, f.damping, f.froude_krylov, f.diffraction))
        for f in flows
    ]
    origin = "two-dimensional panel solver of nlfk"
    return _dataset(
        hull, SECTION_DOFS, center, (rho, g, depth), omega, rows[:-1], rows[-1][0].real, origin
    )


def default_omega(hull: Hull, mesh: Panels | None, depth: float, g: float) -> Floats:
    """The frequencies (rad/s) of a solve on these panels, or without any, of one in a flume."""
    if mesh is None:
        return _band(_frequency(_decayed_wavenumber(hull), depth, g), 0.0, 100)
    top = min(_resolved_wavenumber(mesh), _decayed_wavenumber(hull))
    return _band(_frequency(top, depth, g), _frequency(SHALLOWEST / depth, depth, g))


def solve_cost(mesh: Panels, frequencies: int) -> tuple[float, float]:
    """About the most memory (MB) and time (minutes) that Capytaine takes, from timed solves."""
    rows = len(mesh.hull) + len(mesh.lid)
    # With two planes of symmetry, Capytaine copies its matrices into another layout.
    entries = rows**2 * mesh.copies * (2.5 if mesh.symmetry == "quarter" else 1)
    return 64e-6 * entries, frequencies * entries * (3e-6 + 1e-10 * rows) / 60


def _resolved_wavenumber(mesh: Panels) -> float:
    return 2 * math.pi / (PANELS_PER_WAVELENGTH * mesh.spacing)


def _checked(
    hull: Hull, center_of_gravity: ArrayLike, rho: float, g: float, depth: float
) -> tuple[Floats, float]:
    positive("rho", rho)
    positive("g", g)
    depth = water_depth(depth)
    if hull.bottom >= 0:
        raise InputError(
            f"The hull's keel is at z = {hull.bottom:g} m, clear of the water. Lower it."
        )
    _require_clearance(hull.bottom, depth)
    return finite_array("center_of_gravity", center_of_gravity, (3,)), depth


def _require_clearance(keel: float, depth: float) -> None:
    if -keel >= depth:
        raise InputError(f"The keel at z = {keel:g} m is aground in {depth:g} m. Give more depth.")


def _checked_frequencies(omega: ArrayLike) -> Floats:
    values = np.unique(np.asarray(omega, dtype=float))
    values = values[values != math.inf]
    if not 0 < len(values) <= MAX_FREQUENCIES or not (values > 0).all():
        raise InputError(
            f"omega has {len(values)} values, from {values.min(initial=math.inf):g} rad/s. "
            f"Give from 1 to {MAX_FREQUENCIES} positive frequencies."
        )
    return values


def _frequency(k: float, depth: float, g: float) -> float:
    return math.sqrt(g * k * math.tanh(k * depth)) if k else 0.0


def _decayed_wavenumber(hull: Hull) -> float:
    """A wavenumber at which the hull hardly radiates: four wavelengths on its waterline."""
    points = hull.surface(level=0.0, wavenumber=40 / hull.size).points
    draft = -hull.bottom
    upper = points[points[:, 2] >= points[:, 2].max() - 0.1 * draft]
    return 24 / max(float(np.ptp(upper[:, 0])), draft / 4)


def _band(top: float, lowest: float, count: int = FREQUENCIES) -> Floats:
    """Even steps of a round size, as the Nemoh format needs them."""
    unit = 10.0 ** (math.floor(math.log10(top / count)) - 1)
    omega = np.round(math.floor(top / count / unit) * unit * np.arange(1, count + 1), 12)
    return omega[omega >= lowest]


@contextmanager
def _capytaine() -> Iterator[tuple[Any, Any]]:
    """The module and a solver, quiet and repeatable."""
    with quiet_capytaine() as capytaine:
        from capytaine.tools import prony_decomposition

        # In finite depth it draws the range of a curve fit at random.
        generator, prony_decomposition.RNG = prony_decomposition.RNG, np.random.default_rng(0)
        try:
            yield capytaine, capytaine.BEMSolver(method="direct")
        finally:
            _forget_matrices()
            prony_decomposition.RNG = generator


def _body(cpt: Any, panels: Panels, center: Floats, scale: float, lid: bool) -> Any:
    def whole(corners: Floats) -> Any:
        points, index = np.unique(corners.reshape(-1, 3) + 0.0, axis=0, return_inverse=True)
        faces = [list(dict.fromkeys(face)) for face in index.reshape(len(corners), -1).tolist()]
        mesh = cpt.Mesh(scale * points, faces, auto_check=False)
        if panels.symmetry == "rotation":
            return cpt.RotationSymmetricMesh(mesh, panels.copies)
        if panels.symmetry == "quarter":
            mesh = cpt.ReflectionSymmetricMesh(mesh, plane="yOz")
        return mesh if panels.symmetry == "none" else cpt.ReflectionSymmetricMesh(mesh, plane="xOz")

    return cpt.FloatingBody(
        whole(panels.hull),
        cpt.rigid_body_dofs(rotation_center=scale * center),
        lid_mesh=whole(panels.lid) if lid and len(panels.lid) else None,
    )


def _run(solver: Any, problem: Any) -> Any:
    return solver.solve(problem, keep_details=False, _check_wavelength=False)


def _forget_matrices() -> None:
    """Capytaine 3.0 would keep those of the last 128 solves with two planes of symmetry."""
    from capytaine.tools.block_circulant_matrices import NestedBlockCirculantMatrix

    getattr(NestedBlockCirculantMatrix.to_BlockCirculantMatrix, "cache_clear", lambda: None)()


def _radiation(cpt: Any, solver: Any, body: Any, **sea: float) -> Floats:
    """Added mass and damping, each (force, motion)."""
    results = [
        _run(solver, cpt.RadiationProblem(body=body, radiating_dof=dof, **sea))
        for dof in RIGID_DOFS
    ]
    return np.array(
        [
            [[float(each.added_mass[dof]) for each in results] for dof in RIGID_DOFS],
            [[float(each.radiation_damping[dof]) for each in results] for dof in RIGID_DOFS],
        ]
    )


def _dataset(
    hull: Hull,
    dofs: Sequence[str],
    center: Floats,
    water: tuple[float, float, float],
    omega: Floats,
    rows: Sequence[tuple[Any, ...]],
    mass_inf: Floats,
    solver: str,
) -> xr.Dataset:
    """Each row holds one frequency's added mass, damping, Froude-Krylov and diffraction force."""
    rho, g, depth = water
    at_infinity = (mass_inf, 0 * mass_inf, *np.full((2, len(dofs)), np.nan))
    added_mass, damping, incident, scattered = map(np.array, zip(*rows, at_infinity, strict=True))
    at_rest = hydrostatics(hull, center)
    places = [RIGID_DOFS.index(dof) for dof in dofs]
    return build_dataset(
        solver=solver,
        omega=np.append(omega, math.inf),
        influenced=dofs,
        radiating=dofs,
        added_mass=added_mass,
        damping=damping,
        rho=rho,
        g=g,
        depth=depth,
        headings=[0.0],
        forces={FROUDE_KRYLOV: incident[:, None], DIFFRACTION: scattered[:, None]},
        stiffness=rho * g * at_rest.stiffness_per_weight[np.ix_(places, places)],
        centers={"": center},
        volumes={"": at_rest.volume},
    )
