"""Colours by family. Each product has its own named row, so no colour has to be used twice."""

import colorsys
from typing import NamedTuple

from matplotlib.colors import to_hex

from elsp_cli.model.instance import Instance

# Paul Tol's muted scheme, which is colour-blind safe.
_SCHEME = (
    *("#4477AA", "#DDAA33", "#117733", "#AA4499", "#44AA99"),
    *("#882255", "#999933", "#88CCEE", "#EE8866", "#332288"),
)
_NO_FAMILY = "#8a8a8a"


class Colours(NamedTuple):
    products: tuple[str, ...]
    families: dict[str, str]


def colours_of(instance: Instance) -> Colours:
    """Without families, a few products get a colour each, and many share one."""
    names = [name for name in dict.fromkeys(instance.family) if name]
    count = len(instance.products)
    if not names:
        return Colours(_SCHEME[:count] if count <= len(_SCHEME) else _SCHEME[:1] * count, {})
    families = dict(zip(names, _distinct(len(names)), strict=True))
    return Colours(tuple(families.get(name, _NO_FAMILY) for name in instance.family), families)


def _distinct(count: int) -> list[str]:
    if count <= len(_SCHEME):
        return list(_SCHEME[:count])
    golden_turn = 0.381966  # keeps neighbours far apart in hue
    shades = (0.35, 0.5, 0.62)
    return [
        to_hex(colorsys.hls_to_rgb(place * golden_turn % 1, shades[place % len(shades)], 0.6))
        for place in range(count)
    ]
