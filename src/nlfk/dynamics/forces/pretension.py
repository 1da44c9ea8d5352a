"""A tether's constant, vertical pull, and its stiffness along the hull's axis."""

from collections.abc import Iterator

from nlfk.dynamics.forces.base import Element, Law, Site
from nlfk.dynamics.forces.linear import spring_and_damper


def _elements(site: Site) -> Iterator[Element]:
    if tether := site.forces.pretension:
        if heave := site.slot("Heave"):
            # Not marked as loaded, since the body's balance as drawn already counts it.
            yield Element([0.0, 0.0, -site.pretension, 0.0], heave)
        if tether.stiffness:
            yield Element([tether.stiffness, 0.0, 0.0, 0.0], site.hull_axis())


LAW = Law("pretension", spring_and_damper, _elements)
