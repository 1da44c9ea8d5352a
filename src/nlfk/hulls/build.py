"""Make a hull from the `hull` block of a device file."""

from typing import Any

from nlfk.config import hull as shapes
from nlfk.hulls.axisymmetric import AxisymmetricHull
from nlfk.hulls.base import Hull
from nlfk.hulls.curves import Arc, Bezier
from nlfk.hulls.mesh import MeshHull
from nlfk.hulls.moved import moved
from nlfk.hulls.prismatic import PrismaticHull
from nlfk.hulls.quadric import Quadric


def build_hull(config: shapes.HullShape) -> Hull:
    if isinstance(config, shapes.MeshShape):
        return MeshHull.from_file(**config.model_dump(exclude={"shape"}))
    return moved(_about_its_origin(config), config.offset)


def _about_its_origin(config: shapes.DrawnShape) -> Hull:
    values = config.model_dump(exclude={"shape", "offset"})
    match config:
        case shapes.SectionShape():
            return PrismaticHull.from_section(map(_piece, config.points), config.width)
        case shapes.ThreeArcsShape():
            return PrismaticHull.three_arcs(**values)
        case shapes.ProfileShape():
            return AxisymmetricHull.from_profile(map(_piece, config.points))
        case shapes.SphereShape():
            return AxisymmetricHull.sphere(**values)
    return AxisymmetricHull.from_quadric(Quadric(**values))


def _piece(item: shapes.Piece) -> Any:
    if isinstance(item, shapes.ArcPiece):
        return Arc.through(*item.arc)
    return Bezier(item.bezier) if isinstance(item, shapes.BezierPiece) else item
