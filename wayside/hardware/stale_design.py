"""Keeps a real layout from being run by the design of an earlier plan.

A design has its own copy of the plan. After a new import, the I/O file may call the other leg of a
switch normal, or give a signal's name to another place, while every name still matches.
"""

from wayside.district.district_file import read_district_file
from wayside.district.model import District
from wayside.district.signalled import read_signalled
from wayside.district.sources import Sources
from wayside.errors import InputError, Place


def refuse_stale_design(district: District) -> None:
    sources = Sources(None, district.files)
    if (design := read_signalled(sources)) and design.warnings(read_district_file(sources)):
        raise InputError(
            "the plan has changed since it was designed, so the design may not match the real "
            "switches and signals; run 'wayside design' on it again",
            Place(str(district.path or district.name)),
        )
