"""One run of a device in a wave: the compiled stepper, fed from Python a chunk at a time."""

import math
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from nlfk.checks import finite
from nlfk.compiled.lanes import WIDTH
from nlfk.conventions import DOFS, Floats, Status, dof_indices
from nlfk.devices.assembly import copied, mode_records, model_kind, model_record
from nlfk.devices.device import Device, Pto
from nlfk.dynamics import records
from nlfk.dynamics.stepper import SCHEMES, advance
from nlfk.errors import InputError
from nlfk.pressure.field import new_field
from nlfk.pressure.tables import hull_tables, resolved_wavenumber
from nlfk.simulation.forcing import Forcing, felt_wave
from nlfk.simulation.time_step import safe_step
from nlfk.waves.base import Wave
from nlfk.waves.skeleton import FEW_COMPONENTS, Window

CHUNK_STEPS = 2048
MAX_STEPS = 1_000_000_000


class Run:
    """Checks the arguments that all kinds of simulation share, and holds the state.

    Call `start` once the time step is chosen; then `advance` or `chunks` move the state on.
    """

    def __init__(
        self,
        device: Device,
        wave: Wave | None,
        model: str,
        dofs: Iterable[str] | None,
        pto: Pto | None,
        scheme: str,
        initial: Mapping[str, float] | None,
    ) -> None:
        if not isinstance(device, Device):
            raise InputError(f"device is {device!r}, but must come from nlfk.load_device.")
        if scheme not in SCHEMES:
            raise InputError(f"scheme is {scheme!r}, but must be one of {', '.join(SCHEMES)}.")
        self.device, self.scheme, self.pto = device, scheme, device.gains(pto)
        self.dofs = device.free_dofs(dofs)
        self.indices = dof_indices(self.dofs)
        self.kind = model_kind(device, model, self.dofs)
        self.wave = felt_wave(device, wave)
        models = copied(model_record(device, self.kind, self.dofs))
        if device.pto_dof in self.dofs:
            models["pto_stiffness"], models["pto_damping"] = self.pto.stiffness, self.pto.damping
        for dof, displacement in (initial or {}).items():
            value = finite(f"The initial {dof}", displacement)
            if dof_indices([dof])[0] not in self.indices and value:
                raise InputError(
                    f"initial moves {dof}, but only {', '.join(self.dofs)} can move. Free it, or "
                    "leave it out."
                )
            models["position"][0, DOFS.index(dof)] = value
        resolved = 0.0
        if self.wave is not None and self.kind in (records.NLFK, records.CLOSED_FORM):
            resolved = resolved_wavenumber(self.wave.amplitudes, self.wave.wavenumbers(device.g))
        tables = hull_tables(
            device.hull,
            resolved,
            deck=self.wave is None or device.config.forces.froude_krylov.deck,
            planar="Roll" not in self.dofs and "Yaw" not in self.dofs,
        )
        modes = copied(mode_records(device, self.dofs))
        self.system = records.System(models, modes, tables, new_field(np.zeros(0), math.inf))
        self.status, self.steps_done = Status.OK, 0

    def safe_step(self) -> float:
        return safe_step(self.device, self.wave, self.kind, self.dofs, self.pto, self.scheme)

    def start(self, step: float, ramp_time: float, start_time: float = 0.0) -> None:
        """Fix the step and the length of the ramp, and the wave's clock at the start (s)."""
        self.step, self.ramp_time, self.start_time = float(step), float(ramp_time), start_time
        hull, center = self.device.hull, np.array(self.device.config.center_of_gravity)
        arms = np.abs(hull.bounds - center).max(axis=0)
        surges, yaws, pitches = (dof in self.dofs for dof in ("Surge", "Yaw", "Pitch"))
        self._radius = float(np.linalg.norm(arms * [1, yaws, yaws or pitches]))
        sea = 4 * np.linalg.norm(self.wave.amplitudes) if self.wave else 0.0
        depth = float(np.linalg.norm(arms) - center[2] + sea)
        self._use(Window(center[0], self._radius * (1.3 if surges else 1), depth))

    def _use(self, window: Window) -> None:
        self._window = window
        self.forcing = Forcing(self.device, self.wave, self.kind, self.step, window)
        field = new_field(self.forcing.wavenumbers, self.forcing.depth)
        self.system = self.system._replace(field=field)

    def advance(self, table: Floats, history: Floats) -> Floats:
        """Take one step fewer than the history has rows, and return the rows that were reached."""
        elapsed, scheme = self.steps_done * self.step, SCHEMES[self.scheme]
        rows, status = advance(
            self.system, scheme, table, self.step, elapsed, self.ramp_time, history
        )
        self.status = Status(status)
        self.steps_done += max(rows - 1, 0)
        return history[:rows]

    def chunks(self, steps: int, itemise: bool = False) -> Iterator[Floats]:
        """Histories over the next `steps`. Each starts on the last row of the one before."""
        if steps > MAX_STEPS:
            raise InputError(
                f"The run needs {steps:,} steps of {self.step:.3g} s, past the limit of "
                f"{MAX_STEPS:,}. Shorten it."
            )
        width = records.FORCES_COLUMN + itemise * WIDTH * len(records.FORCES)
        buffer = np.empty((min(steps, CHUNK_STEPS) + 1, width))
        end = self.steps_done + steps
        exact = self.wave is None or len(self.wave.amplitudes) <= FEW_COMPONENTS
        roams = not exact and self.kind == records.NLFK and "Surge" in self.dofs
        while self.steps_done < end and self.status == Status.OK:
            count, before = min(end - self.steps_done, CHUNK_STEPS), self.steps_done
            saved = (copied(self.system.models), copied(self.system.modes)) if roams else None
            table = self.forcing.table(self.start_time + before * self.step, 2 * count + 1)
            history = self.advance(table, buffer[: count + 1])
            if saved and (window := self._window_around(history)):
                self.system = self.system._replace(models=saved[0], modes=saved[1])
                self.status, self.steps_done = Status.OK, before
                self._use(window)
            else:
                yield history

    def _window_around(self, history: Floats) -> Window | None:
        """A new window, if the hull has surged out of the one where the sea's skeleton holds."""
        x = history[:, records.POSITION_COLUMN] + self.device.config.center_of_gravity[0]
        center, half_length, depth = self._window
        outside = np.abs(x - center) > half_length - self._radius
        if not outside.any():
            return None
        # Beyond the window the run is wrong, and may have run away; so grow it by steps.
        x = x[np.abs(x - x[0]) <= 4 * half_length]
        needed = max(self._radius + 0.75 * np.ptp(x), 1.05 * half_length)
        if needed > 50 * self._radius:
            self.status = Status.DIVERGED
            return None
        return Window(float(x.max() + x.min()) / 2, float(needed), depth)

    def within_range(self, relative_heave: Floats) -> np.ndarray:
        """Whether the heave models hold: the surface must cut the hull."""
        return (relative_heave > -self.device.hull.top) & (
            relative_heave < -self.device.hull.bottom
        )
