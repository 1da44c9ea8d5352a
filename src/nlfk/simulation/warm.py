"""Compile every kernel once, so that later processes only load them."""

import math

import numpy as np

from nlfk.compiled.jit import cache_folder, new_records
from nlfk.compiled.lanes import WIDTH
from nlfk.dynamics import records
from nlfk.dynamics.stepper import SCHEMES, advance
from nlfk.hulls.axisymmetric import AxisymmetricHull
from nlfk.pressure.field import new_field
from nlfk.pressure.heaving import buoyancy_force
from nlfk.pressure.load import pressure_load
from nlfk.pressure.tables import hull_tables
from nlfk.simulation import settling


def compile_kernels() -> None:
    """Call each kernel on a trivial case. Processes that start together take turns."""
    from filelock import FileLock

    cache_folder().mkdir(parents=True, exist_ok=True)
    with FileLock(cache_folder() / "compiling.lock"):
        hull = AxisymmetricHull.sphere(1.0)
        pressure_load(hull, None, np.zeros(6), 0.0, np.zeros(3))
        buoyancy_force(hull, 0.0, 0.0)
        system = records.System(
            new_records(1, records.MODEL),
            new_records(0, records.MODES),
            hull_tables(hull, 0.0),
            new_field(np.zeros(0), math.inf),
        )
        history = np.zeros((2, records.FORCES_COLUMN))
        advance(system, SCHEMES["rk4"], np.zeros((3, records.FIELD_COLUMN)), 1.0, 0.0, 0.0, history)
        settling.summarise(history, 1, np.zeros(WIDTH), np.zeros((settling.SUMMARY_ROWS, WIDTH)))
