"""Finds the real signals that would show proceed because nothing is bound to them.

Every frame to a C/MRI node sets all its outputs, and those that are not bound are sent 0. That is
a turnout's closed state, or its thrown state if it is inverted, and either may light a green lamp.
"""

from collections.abc import Collection

from wayside.district.labels import one_line
from wayside.jmri.beans import Beans, HeadLamp
from wayside.jmri.io_devices import BeanSite, device_name
from wayside.jmri.io_signals import head_of_turnouts
from wayside.jmri.system_names import System, node_bit, system_name

_PROCEED = ("green", "yellow", "lunar")


def spare_output_notes(beans: Beans, bound: Collection[tuple[str, BeanSite]]) -> list[str]:
    """Each site that is bound comes with I or O."""
    nodes = {(site.device, site.keys.get("node")) for _, site in bound}
    bits = {(s.device, s.keys.get("node"), s.keys.get("bit")) for side, s in bound if side == "O"}

    def is_left_lit(lamp: HeadLamp) -> bool:
        name = system_name(lamp.turnout)
        if name.system is not System.CMRI or not (at := node_bit(name.address)):
            return False
        spare = (device_name(name), at.node) in nodes and (device_name(name), *at) not in bits
        return spare and lamp.lit_when_thrown == lamp.turnout.inverted

    heads = (*beans.heads, *(head for mast in beans.masts for head in head_of_turnouts(mast)))
    names = [
        one_line(head.name)
        for head in heads
        if any(lamp.colour.endswith(_PROCEED) and is_left_lit(lamp) for lamp in head.lamps)
    ]
    note = (
        "These signals have a lamp that is not bound, and that will show PROCEED all the time, as "
        f"its bit is held at 0. Attach them to track in JMRI, or unplug them: {', '.join(names)}."
    )
    return [note] * bool(names)
