"""One run of a device in a wave: the compiled stepper, fed from Python a chunk at a time."""

import copy
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, Self

import numpy as np

from nlfk.checks import finite
from nlfk.compiled.lanes import WIDTH
from nlfk.conventions import Floats, Status
from nlfk.devices.assembly import copied, device_tables, pto_parameters, table_flags
from nlfk.devices.device import Device, Gains
from nlfk.devices.system import model_kind, template
from nlfk.dynamics import records
from nlfk.dynamics.forces import linear
from nlfk.dynamics.stepper import SCHEMES, advance
from nlfk.errors import InputError, warn
from nlfk.pressure.field import new_field
from nlfk.pressure.tables import resolved_wavenumber
from nlfk.simulation.controls import Controls, Laws
from nlfk.simulation.forcing import Forcing, felt_wave
from nlfk.simulation.moving_lines import Coupling
from nlfk.simulation.time_step import safe_step
from nlfk.simulation.window import Roaming
from nlfk.waves.base import Wave
from nlfk.waves.skeleton import FEW_COMPONENTS, Window

CHUNK_STEPS = 2048
MAX_STEPS = 1_000_000_000


class Run:
    """Checks the arguments that all kinds of simulation share, and holds the state.

    Call `start` once the time step is chosen; then `advance` or `chunks` move the state on.
    `layout` says what the columns of a history hold.
    """

    def __init__(
        self,
        device: Device,
        wave: Wave | None,
        model: str,
        dofs: Iterable[str] | None,
        pto: Gains,
        scheme: str,
        initial: Mapping[str, float] | None,
        laws: Laws = None,
    ) -> None:
        if not isinstance(device, Device):
            raise InputError(f"device is {device!r}, but must come from nlfk.load_device.")
        if not isinstance(scheme, str) or scheme not in SCHEMES:
            raise InputError(f"scheme is {scheme!r}, but must be one of {', '.join(SCHEMES)}.")
        self.device, self.scheme, self.gains = device, scheme, device.gains(pto)
        self.dofs = device.free_dofs(dofs)
        self.kind = model_kind(device, model, self.dofs)
        self.wave = felt_wave(device, wave)
        self.template = template(device, self.kind, self.dofs)
        self.layout, self.system = self.template.layout, self.template.fresh()
        parameters = pto_parameters(self.system, self.layout)
        for row, gains, dof in zip(parameters, self.gains, device.pto_dofs, strict=True):
            if dof is None or dof in self.dofs:
                row[linear.STIFFNESS], row[linear.DAMPING] = gains.stiffness, gains.damping
        self._displace(initial)
        self.controls = Controls(device, self.layout, self.gains, laws)
        self.system = self.controls.installed(self.system)
        self.kernel: Any = advance
        if self.kind != records.LINEAR:
            resolved = 0.0
            if self.wave is not None and self.kind != records.BUOYANCY:
                wavenumbers = self.wave.wavenumbers(device.g)
                resolved = resolved_wavenumber(self.wave.amplitudes, wavenumbers)
            tilted = self.template.reach[:, [3, 5]].any() or device.statics.poses[:, [3, 5]].any()
            planar = not tilted and (self.wave is None or self.wave.along_x)
            hulls = device_tables(
                device.mechanism, resolved, waves=self.wave is not None, planar=bool(planar)
            )
            self.system = self.system._replace(hulls=hulls)
        self.status, self.steps_done, self.width = Status.OK, 0, 2 * self.layout.half
        self._flags = table_flags(self.system, self.layout)
        if device.mechanism.has_moving_lines:
            self.kernel = Coupling(self.layout, self.system)
        self._tabulated = [
            each.element for each in device.mechanism.elements.placed if each.element.valid_travel
        ]

    def _displace(self, initial: Mapping[str, float] | None) -> None:
        if initial is not None and not isinstance(initial, Mapping):
            raise InputError(f"initial is {initial!r}, but must map DoFs to displacements.")
        for dof, displacement in (initial or {}).items():
            value = finite(f"The initial {dof}", displacement)
            if dof in self.dofs:
                self.system.models["position"][0, self.dofs.index(dof)] += value
            elif value or not self.device.mechanism.tree.resolve(str(dof), None):
                raise InputError(
                    f"initial moves {dof}, but only {', '.join(self.dofs)} can move. Free it, or "
                    "leave it out."
                )

    def safe_step(self) -> float:
        case = self.device, self.wave, self.kind, self.dofs, self.gains, self.scheme
        return min(safe_step(*case, self.controls.slopes), self.controls.max_step)

    def copy(self) -> Self:
        """A run in the same state, which goes on by itself."""
        twin = copy.copy(self)
        twin.system = self.template._replace(system=self.system).fresh()
        twin.system = twin.system._replace(field=copied(self.system.field))
        if isinstance(self.kernel, Coupling):
            twin.kernel = copy.copy(self.kernel)
        return twin

    def also_record(self, turns: Sequence[int]) -> list[int]:
        """Widen the history by what these turns of evaluation give, and return their columns."""
        model, columns = self.system.models[0], []
        model["turn_count"], model["turns"][1 : len(turns) + 1] = len(turns) + 1, turns
        for turn in turns:
            columns.append(self.width)
            of_bodies = 2 * WIDTH * len(self.device.mechanism.bodies)
            self.width += of_bodies if turn == records.UNBALANCED else self.layout.coordinate_width
        return columns

    def start(self, step: float, ramp_time: float, start_time: float = 0.0) -> None:
        """Fix the step and the length of the ramp, and the wave's clock at the start (s)."""
        self.step, self.ramp_time, self.start_time = float(step), float(ramp_time), start_time
        self.controls.start(self.system, self.step, start_time)
        self.roaming = None
        exact = self.wave is None or len(self.wave.amplitudes) <= FEW_COMPONENTS
        if self.wave and not exact and self.kind != records.LINEAR and self.layout.wave_columns:
            self.roaming = Roaming(self.device, self.template, self.wave, self.kind)
        self.use(self.roaming.first_window() if self.roaming else Window())

    def use(self, window: Window) -> None:
        """Resolve the sea over this stretch of water from now on."""
        self.window = window
        self.forcing = Forcing(self.device, self.layout, self.wave, self.kind, self.step, window)
        field = new_field(self.forcing.wavevectors, self.forcing.depth)
        self.system = self.system._replace(field=field)

    def advance(self, table: Floats, history: Floats) -> Floats:
        """Take one step fewer than the history has rows, and return the rows that were reached."""
        elapsed, scheme = self.steps_done * self.step, SCHEMES[self.scheme]
        rows, status = self.kernel(
            self.system, scheme, table, self.step, elapsed, self.ramp_time, history
        )
        self.status = Status(status)
        if self._flags and self.off_table():
            self.status = Status.OFF_TABLE
        if self.controls.controllers:
            self.controls.check(self.system)
        self.steps_done += max(rows - 1, 0)
        if self._tabulated and rows:
            self._warn_beyond_tables(history[:rows])
        return history[:rows]

    def off_table(self) -> list[str]:
        """The labels of the elements whose table has no force for the present state."""
        flags = self._flags.items()
        return [each.outputs[0].label for flag, each in flags if self.system.parameters[flag]]

    def chunks(self, steps: int) -> Iterator[Floats]:
        """Histories over the next `steps`. Each starts on the last row of the one before."""
        if steps > MAX_STEPS:
            raise InputError(
                f"The run needs {steps:,} steps of {self.step:.3g} s, past the limit of "
                f"{MAX_STEPS:,}. Shorten it."
            )
        buffer = np.empty((min(steps, CHUNK_STEPS) + 1, self.width))
        end = self.steps_done + steps
        roaming = self.roaming if self.roaming and self.roaming.moves else None
        while self.steps_done < end and self.status == Status.OK:
            count, before = min(end - self.steps_done, CHUNK_STEPS), self.steps_done
            saved = self.copy() if roaming else None
            table = self.forcing.table(self.start_time + before * self.step, 2 * count + 1)
            history = self.advance(table, buffer[: count + 1])
            if roaming and saved and (window := roaming.new_window(self.window, history)):
                if not math.isfinite(window.half.real):
                    self.status = Status.DIVERGED
                    yield history
                    return
                self.system, self.kernel = saved.system, saved.kernel
                self.status, self.steps_done = Status.OK, before
                self.use(window)
            else:
                yield history

    def _warn_beyond_tables(self, history: Floats) -> None:
        for element in list(self._tabulated):
            slot, (low, high) = str(element.slot), element.valid_travel or (0, 0)
            travel = history[:, self.layout.slots[slot]] + self.device.statics.travels[slot]
            if travel.min() < low or travel.max() > high:
                self._tabulated.remove(element)
                warn(
                    f"The travel of {slot} in {self.device.name} leaves its force table, which "
                    f"runs from {low:g} to {high:g}. The end slopes are carried on. Extend it."
                )

    def within_range(self, relative_heave: Floats) -> np.ndarray:
        """Whether the heave models hold: the surface must cut the hull."""
        raised = relative_heave + self.device.statics.poses[0, 2]
        return (raised > -self.device.hull.top) & (raised < -self.device.hull.bottom)
