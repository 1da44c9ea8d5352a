"""A time step that is stable for the device and its PTO, and accurate for the wave."""

import math
from functools import lru_cache

import numpy as np

from nlfk.conventions import DOFS, Floats, dof_indices
from nlfk.devices.device import Device, Pto
from nlfk.dynamics import records
from nlfk.simulation.forcing import mean_period
from nlfk.waves.base import Wave

# For RK4. RK2 takes RK2_REFINEMENT times as many steps for about the same error.
STEPS_PER_WAVE = 48
STEPS_PER_SHORTEST_WAVE = 8
STEPS_PER_OSCILLATION = 32
RK2_REFINEMENT = 6
# The largest |eigenvalue| times the step; RK4 is stable up to 2.6 in every direction.
STABLE_PRODUCT = 1.5


@lru_cache(maxsize=32)
def _linearised(device: Device, kind: int, dofs: tuple[str, ...]) -> tuple[Floats, Floats]:
    """The system matrix over (position, rate, memory) without PTO, and the inverse mass."""
    free = dof_indices(dofs)
    pairs, count = np.ix_(free, free), len(free)
    body, (a, b, c, added_mass) = device.body, device.state_space
    stiffness = body.stiffness
    if kind != records.LINEAR:
        # Away from rest a flared hull can be far stiffer.
        extra = np.maximum(body.stiffest_hydrostatics - body.hydrostatic_stiffness.diagonal(), 0)
        stiffness = stiffness + np.diag(extra)
    used = b[:, free].any(axis=1) | c[free].any(axis=0)
    used |= a[used].any(axis=0)
    inverse = np.linalg.inv((body.inertia + added_mass)[pairs])
    matrix = np.zeros((2 * count + used.sum(),) * 2)
    matrix[:count, count : 2 * count] = np.eye(count)
    loads = np.hstack([stiffness[pairs], body.damping[pairs], c[free][:, used]])
    matrix[count : 2 * count] = -inverse @ loads
    matrix[2 * count :, count:] = np.hstack([b[used][:, free], a[np.ix_(used, used)]])
    return matrix, inverse.astype(float)


def safe_step(
    device: Device, wave: Wave | None, kind: int, dofs: tuple[str, ...], pto: Pto, scheme: str
) -> float:
    """The step (s), from the wave and from the eigenvalues of the linearised device."""
    shared, inverse = _linearised(device, kind, dofs)
    matrix, count = shared.copy(), len(dofs)
    stiffness, damping = np.zeros((2, len(DOFS)))
    index = DOFS.index(device.pto_dof)
    stiffness[index], damping[index] = pto.stiffness, pto.damping
    limits = [0.5 * math.sqrt(device.hull.size / device.g)]  # if nothing else sets a time scale
    if wave is not None:
        period = mean_period(wave)
        limits = [period / STEPS_PER_WAVE, wave.periods.min() / STEPS_PER_SHORTEST_WAVE]
        # Quadratic drag, linearised at three times the water's speed
        speed = 3 * math.sqrt(wave.amplitudes @ wave.amplitudes) * 2 * math.pi / period
        damping += 2 * speed * device.body.quadratic_drag / np.repeat([1, device.hull.size], [3, 4])
    free = dof_indices(dofs)
    matrix[count : 2 * count, : 2 * count] -= np.hstack(
        [inverse * stiffness[free], inverse * damping[free]]
    )
    fastest = np.abs(np.linalg.eigvals(matrix)).max()
    natural = math.sqrt(np.abs(np.linalg.eigvals(matrix[count : 2 * count, :count])).max())
    rate = max(fastest / STABLE_PRODUCT, natural * STEPS_PER_OSCILLATION / (2 * math.pi))
    step = 1 / max(rate, 1 / min(limits))
    return float(step if scheme == "rk4" else step / RK2_REFINEMENT)
