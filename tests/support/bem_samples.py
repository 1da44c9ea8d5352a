"""A made-up BEM run, and writers that spell it as each solver would.

Every coefficient is different and no matrix is symmetric, so that a swap cannot go unnoticed.
"""

import h5py
import numpy as np
import xarray as xr
from scipy.optimize import brentq

RHO, G, DEPTH = 1010.0, 9.80665, 12.0
OMEGA = np.array([0.5, 1.0, 1.5, 2.0])
HEADINGS = np.array([-120.0, 30.0])
WAVENUMBER = np.array(
    [brentq(lambda k, w=w: G * k * np.tanh(k * DEPTH) - w**2, 0, 9) for w in OMEGA]
)
NAMES = ["Surge", "Sway", "Heave", "Roll", "Pitch", "Yaw"]
AXES = {
    "omega": OMEGA,
    "freq": OMEGA / (2 * np.pi),
    "period": 2 * np.pi / OMEGA,
    "wavenumber": WAVENUMBER,
    "deep_wavenumber": OMEGA**2 / G,
    "wavelength": 2 * np.pi / WAVENUMBER,
}


class Run:
    """SI, exp(-i omega t), matrices as [force, motion]."""

    def __init__(self, size=6):
        random = np.random.default_rng(size)
        self.size = size
        self.mass, self.damping = random.uniform(1e3, 1e4, (2, 4, size, size))
        self.zero, self.infinite, self.stiffness = random.uniform(1e3, 1e4, (3, size, size))
        parts = random.uniform(-1e4, 1e4, (2, 2, 4, 2, size))
        self.incident, self.scattered = parts[0] + 1j * parts[1]
        self.force = self.incident + self.scattered

    def check(self, bem, modes=None, tolerance=1e-5):
        modes = np.arange(self.size) if modes is None else np.array(modes)
        waves = bem.sel(omega=slice(1e-9, 1e9))
        np.testing.assert_allclose(waves.omega, OMEGA, rtol=1e-5)
        np.testing.assert_allclose(np.degrees(bem.wave_direction), HEADINGS)
        for found, expected in (
            (waves.added_mass, self.mass[:, modes[:, None], modes]),
            (waves.radiation_damping, self.damping[:, modes[:, None], modes]),
            (waves.excitation_force, self.force[..., modes]),
        ):
            np.testing.assert_allclose(found, expected, rtol=tolerance, atol=0.05)


def write(path, lines):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join(lines) + "\n")


def spelled(*values):
    return "".join(f"{v:6d}" if isinstance(v, int) else f"{v:14.6E}" for v in values)


def nemoh(folder, run, twists=None, unit="omega", version=3, origin=(0, 0), results="Results"):
    """`twists` lists each body's modes as (type, axis, point); the run is about (0, 0, -1)."""
    standard = [(1 + mode // 3, np.eye(3)[mode % 3], [0, 0, -1]) for mode in range(6)]
    bodies = [standard] * (run.size // 6) if twists is None else [twists]
    lines = ["--- Water", f"{RHO} ! rho", f"{G}\t! g", "12.D0", f"{origin[0]} {origin[1]}", "---"]
    lines.append(f"{len(bodies)}")
    for body in bodies:
        modes = [f"{len(body)}", *(" ".join(map(str, [k, *a, *p])) + " ! mode" for k, a, p in body)]
        lines += ["--- Body", "'mesh\\2.dat'", "8 6", *modes, *modes, "1", "7 extra"]
    lines += ["---", ("1 " if version == 3 else "") + "4 0.5 2. ! 1,2,3", "2 -120. 30.", "---"]
    write(folder / "Nemoh.cal", lines)
    basis = np.eye(run.size)
    if twists is not None:
        basis = np.array(
            [
                [*axis, 0, 0, 0] if kind == 1 else [*np.cross(np.add(at, [0, 0, 1]), axis), *axis]
                for kind, axis, at in twists
            ]
        )

    def zones(name, axis, titles, first, second):
        label = {"omega": "w (rad/s)", "freq": "f (Hz)", "period": "T (s)"}[axis]
        lines = [f'VARIABLES="{label}"', '"A 1 1" "B 1 1"']
        for zone, title in enumerate(titles):
            lines.append(f'Zone t="{title}",I=     4,F=POINT')
            for row in np.argsort(AXES[axis]):
                pairs = np.column_stack([first[row, zone], second[row, zone]])
                values = [AXES[axis][row], *pairs.ravel()]
                lines += [spelled(*values[at : at + 80]) for at in range(0, len(values), 80)]
        write(folder / results / name, lines)

    by_motion = [(basis @ matrix @ basis.T).swapaxes(1, 2) for matrix in (run.mass, run.damping)]
    zones("RadiationCoefficients.tec", unit, ["Motion"] * len(basis), *by_motion)
    distance = origin[0] * np.cos(np.radians(HEADINGS)) + origin[1] * np.sin(np.radians(HEADINGS))
    shift = np.exp(-1j * np.outer(WAVENUMBER, distance))[..., None]
    for name, force, axis in (("Excitation", run.force, unit), ("FK", run.incident, "omega")):
        force = force @ basis.T * shift
        titles = ["beta = ******* deg", "beta =  30.000"]
        zones(f"{name}Force.tec", axis, titles, np.abs(force), np.angle(force))


def wamit(stem, run, length=2.0, first=AXES["period"], limits=(-1.0, 0.0), turns=None, skip=()):
    turns = [mode % 6 > 2 for mode in range(run.size)] if turns is None else turns
    arm = np.where(turns, length, 1)
    scale = RHO * length**3 * np.outer(arm, arm)
    pairs = [(i, j) for i in range(run.size) for j in range(run.size) if (i, j) not in skip]
    header = [" WAMIT Numeric Output -- Filename  x.1    01-Jan-2020  10:00:00"] * (length != 1)
    lines = [
        spelled(code, i + 1, j + 1, (matrix / scale)[i, j])
        for code, matrix in zip(limits, (run.zero, run.infinite), strict=False)
        for i, j in pairs
    ]
    for value, omega, mass, damping in zip(first, OMEGA, run.mass, run.damping, strict=True):
        mass, damping = mass / scale, damping / (scale * omega)
        lines += [spelled(value, i + 1, j + 1, mass[i, j], damping[i, j]) for i, j in pairs]
    write(stem.with_suffix(".1"), header + lines)
    for suffix, force, digits in ((".3", run.force, 6), (".3fk", run.incident, 5)):
        lines = [
            f"{first[row]:.{digits}E}"
            + spelled(HEADINGS[heading], mode + 1, abs(x), np.angle(x, True), x.real, x.imag)
            for (row, heading, mode), x in np.ndenumerate(
                force.conj() / (RHO * G * length**2 * arm)
            )
        ]
        write(stem.with_suffix(suffix), header + lines)
    stiffness = run.stiffness * length / (scale * G)
    write(stem.with_suffix(".hst"), [spelled(i + 1, j + 1, stiffness[i, j]) for i, j in pairs])


def wamit_inputs(stem, bodies=1, length=2.0, turn=0, version=7, g=G):
    write(stem.with_suffix(".GDF"), ["A hull", f"{length} {g}  ULEN GRAV", "0 0", "0"])
    modes = "1 1 1 1 1 1"
    if version == 6:
        lines = ["0  ISOR", f"12. 0. 0. -1. {turn}.  HBOT, XBODY", "1 1", modes, "4"]
    else:
        body = [f"{stem.name}.gdf", f"0. 0. -1. {turn}.", modes]
        lines = ["12.", "1 1", "4", "1 2 3 4", "2", "-120 30", f"{bodies}", *body * bodies]
    write(stem.with_suffix(".pot"), ["A run", *lines])


def capytaine(path, run, axis, modes, engine):
    """In the manner of version 1: motions first, names sorted, and no excitation_force."""
    modes = sorted(modes, key=NAMES.__getitem__)
    names = [NAMES[mode] for mode in modes]
    matrix = (axis, "radiating_dof", "influenced_dof")
    force = ("complex", axis, "wave_direction", "influenced_dof")
    dataset = xr.Dataset(
        {
            "added_mass": (matrix, run.mass[:, modes][..., modes].swapaxes(1, 2)),
            "radiation_damping": (matrix, run.damping[:, modes][..., modes].swapaxes(1, 2)),
        }
        | {
            name: (force, np.array([values.real, values.imag])[..., modes])
            for name, values in (
                ("Froude_Krylov_force", run.incident),
                ("diffraction_force", run.scattered),
            )
        },
        {axis: AXES[axis], "radiating_dof": names, "influenced_dof": names, "complex": ["re", "im"]}
        | {"wave_direction": np.radians(HEADINGS), "rho": RHO, "g": G, "water_depth": DEPTH},
    )
    dataset.sortby(axis).to_netcdf(path, engine=engine)


def bemio(path, run, scaled, incident_group):
    mass, force = (1, 1) if scaled else (RHO, RHO * G)
    damping = run.damping if scaled else run.damping / (RHO * OMEGA[:, None, None])
    with h5py.File(path, "w") as file:
        parameters = {"w": OMEGA, "wave_dir": HEADINGS, "rho": RHO, "g": [[G]], "scaled": scaled}
        for name, value in (parameters | {"water_depth": "infinite"}).items():
            file[f"simulation_parameters/{name}"] = value
        for body in range(run.size // 6):
            own, group = slice(6 * body, 6 * body + 6), file.create_group(f"body{body + 1}")
            group["properties/name"], group["properties/cg"] = f"part {body}", [0, 0, -body]
            group = group.create_group("hydro_coeffs")
            group["added_mass/all"] = np.moveaxis(run.mass[:, own], 0, 2) / mass
            group["added_mass/inf_freq"] = run.infinite[own] / mass
            group["radiation_damping/all"] = np.moveaxis(damping[:, own], 0, 2)
            for name, values in (("", run.force), (f"/{incident_group}", run.incident)):
                group[f"excitation{name}/re"] = values[..., own].T.real / force
                group[f"excitation{name}/im"] = -values[..., own].T.imag / force
