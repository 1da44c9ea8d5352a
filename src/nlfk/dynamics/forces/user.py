"""The places of forces that have no linear part, and whose laws a run supplies."""

from collections.abc import Iterator

from nlfk.dynamics.forces.base import Element, Law, Site
from nlfk.dynamics.forces.linear import linear_element, spring_and_damper


def _elements(site: Site) -> Iterator[Element]:
    for law in site.forces.laws:
        yield linear_element(site.along(law))


LAW = Law("user", spring_and_damper, _elements, has_linear_part=False)
# A brake acts along its PTO, but is no part of that one's force or power.
LATCH = Law("latch", spring_and_damper, lambda site: (), has_linear_part=False)
