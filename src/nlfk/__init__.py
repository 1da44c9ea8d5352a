"""Fast nonlinear Froude-Krylov models of wave energy converters.

The names in `__all__` are the public interface. They load on first use, so that the command line
starts quickly.
"""

from importlib import import_module
from typing import Any

from nlfk.errors import InputError, InputWarning
from nlfk.version import __version__

_MODULES = {
    "Arc": "hulls.curves",
    "AxisymmetricHull": "hulls.axisymmetric",
    "Bezier": "hulls.curves",
    "ForceLaw": "devices.force_law",
    "IrregularWave": "waves.irregular",
    "MeshHull": "hulls.mesh",
    "PrismaticHull": "hulls.prismatic",
    "Pto": "devices.device",
    "Quadric": "hulls.quadric",
    "RegularWave": "waves.regular",
    "Simulation": "simulation.stepping",
    "buoyancy_force": "pressure.heaving",
    "fit_radiation": "radiation.fit",
    "frequency_response": "simulation.frequency",
    "froude_krylov_force": "pressure.heaving",
    "load_device": "devices.loading",
    "optimize_pto": "control.optimize",
    "optimize_trajectory": "control.trajectory",
    "pressure_load": "pressure.load",
    "read_bem": "bem.read",
    "read_site": "sites.read",
    "read_tank": "tank.read",
    "scattering_force": "pressure.heaving",
    "simulate": "simulation.simulate",
    "steady_response": "simulation.steady",
}

__all__ = ["InputError", "InputWarning", "__version__"]
__all__ += _MODULES


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'nlfk' has no attribute {name!r}")
    return getattr(import_module(f"nlfk.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
