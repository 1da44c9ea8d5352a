"""The load on a prism in the plane of the waves: one integral around its section."""

from nlfk.compiled.jit import Records, inlined
from nlfk.compiled.lanes import Lanes, load, pack, spread, total
from nlfk.compiled.spatial import Rotation, Vector
from nlfk.pressure.field import elevation, highest_crest, pressure_head
from nlfk.pressure.waterline import all_above, wet_weights


@inlined
def section_load(
    patches: Records, field: Records, origin: Vector, rotation: Rotation, dynamic: bool
) -> Lanes:
    """Load / (rho g) in body axes, about the body's origin, which is at `origin` in the world."""
    cosine, sine = rotation[0][0], rotation[0][2]
    crest = highest_crest(field)
    surge, heave, pitch = spread(0.0), spread(0.0), spread(0.0)
    for index in range(len(patches)):
        patch = patches[index]
        z = origin[2] - sine * load(patch.x) + cosine * load(patch.z)
        if all_above(z, crest + patch.margin):
            continue
        x = origin[0] + cosine * load(patch.x) + sine * load(patch.z)
        surface = elevation(field, x, spread(0.0))
        if all_above(z - surface, patch.margin):
            continue
        head = pressure_head(field, z, surface, dynamic) * wet_weights(surface - z, patch.margin)
        surge -= head * load(patch.normal_x)
        heave -= head * load(patch.normal_z)
        pitch -= head * load(patch.lever)
    return pack((total(surge), 0.0, total(heave), 0.0, total(pitch)))
