"""The pressure load at given poses and times."""

import numpy as np
from numpy.typing import ArrayLike

from nlfk.checks import finite, finite_array, positive
from nlfk.compiled.jit import Records, kernel
from nlfk.compiled.lanes import WIDTH, load, store
from nlfk.compiled.spatial import ROLL, YAW, Vector, added, linear_part, orientation
from nlfk.conventions import DENSITY, GRAVITY, Complexes, Floats
from nlfk.errors import InputError
from nlfk.hulls.base import Hull
from nlfk.hulls.moved import unmoved
from nlfk.pressure.field import new_field, set_amplitude
from nlfk.pressure.tables import HullTables, hull_load, hull_tables, resolved_wavenumber
from nlfk.waves.base import Wave, require_wave

RIPPLES_ALONG_HULL = 15
RIPPLE_SHARE = 0.01  # of the variance


def pressure_load(
    hull: Hull,
    wave: Wave | None,
    pose: ArrayLike,
    t: float,
    about: ArrayLike,
    rho: float = DENSITY,
    g: float = GRAVITY,
) -> Floats:
    """Force (N) and moment (N m) of the undisturbed pressure on the wet hull, deck included.

    `pose` is (surge, sway, heave, roll, pitch, yaw) in m and rad; the hull turns about the point
    whose rest position is `about`. The six values are in world axes, about that point's displaced
    position, without the weight. `wave=None` is still water.
    """
    poses = finite_array("pose", pose, (6,))[None]
    return load_history(hull, wave, poses, [finite("t", t)], about, rho, g)[0]


def load_history(
    hull: Hull,
    wave: Wave | None,
    poses: ArrayLike,
    times: ArrayLike,
    about: ArrayLike,
    rho: float = DENSITY,
    g: float = GRAVITY,
    *,
    deck: bool = True,
    dynamic: bool = True,
    refinement: int = 1,
) -> Floats:
    """`pressure_load` (n, 6) along a prescribed motion: poses (n, 6) at times (n,).

    Without `dynamic`, only the static pressure -rho g z acts, on the same wet surface.
    """
    times = finite_array("times", times, (None,))
    padded = np.zeros((len(times), WIDTH))
    padded[:, :6] = finite_array("poses", poses, (len(times), 6))
    center = finite_array("about", about, (3,))
    weight = positive("rho", rho) * positive("g", g)
    planar = not padded[:, [ROLL, YAW]].any()
    if not isinstance(hull, Hull):
        raise InputError(f"hull is {hull!r}, but must be a prismatic, axisymmetric or mesh hull.")
    shape, origin = unmoved(hull)
    amplitudes = omegas = np.zeros(0)
    phasors = wavevectors = np.zeros(0, dtype=complex)
    depth = np.inf
    if wave is not None:
        require_wave(wave)
        wave = _without_ripples(wave, hull, g)
        amplitudes, wavevectors, omegas = wave.amplitudes, wave.wavevectors(g), wave.omegas
        phasors, depth, planar = wave.phasors, wave.depth, planar and wave.along_x
    resolved = resolved_wavenumber(amplitudes, np.abs(wavevectors))
    tables = hull_tables(shape, resolved, deck=deck, planar=planar, refinement=refinement)
    if hull.bottom < -depth * (1 + 1e-9):
        raise InputError(
            f"The hull reaches {-hull.bottom:g} m down, but depth is {depth:g}. Deepen the water."
        )
    loads = np.zeros_like(padded)
    field = new_field(wavevectors, depth)
    padded[:, :3] += origin
    x, y, z = center - origin
    _loads_along(tables, field, phasors, omegas, padded, times, (x, y, z), dynamic, loads)
    return weight * loads[:, :6]


def _without_ripples(wave: Wave, hull: Hull, g: float) -> Wave:
    """Drop a faint tail of very short waves, such as a gauge's noise. It is costly to resolve, and
    its load cancels along the hull."""
    variances = wave.amplitudes**2
    ripples = wave.wavenumbers(g) * hull.size > 2 * np.pi * RIPPLES_ALONG_HULL
    if not ripples.any() or variances[ripples].sum() >= RIPPLE_SHARE * variances.sum():
        return wave
    return wave.part(~ripples)


@kernel
def _loads_along(
    tables: HullTables,
    field: Records,
    phasors: Complexes,
    omegas: Floats,
    poses: Floats,
    times: Floats,
    about: Vector,
    dynamic: bool,
    loads: Floats,
) -> None:
    for row in range(len(times)):
        for index in range(len(field)):
            phase = -omegas[index] * times[row]
            now = phasors[index] * complex(np.cos(phase), np.sin(phase))
            set_amplitude(field[index], now.real, now.imag)
        pose = load(poses[row])
        rotation, _ = orientation(pose)
        position = added(about, linear_part(pose), 1.0)
        store(loads[row], hull_load(tables, 0, field, about, position, rotation, dynamic))
