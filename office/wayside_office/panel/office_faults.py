"""Keeps the panel from stopping, for good, the office that serves it."""

from wayside.actor.keeper import PROCESS_FAULTS
from wayside.district.model import OFFICE
from wayside.errors import InputError
from wayside.scenario.statements import Statement


def check_office_returns(statement: Statement) -> None:
    """A fault's time comes last, so one with no time ends in its target."""
    ending = statement.text.casefold().split()[-3:]
    for kind in PROCESS_FAULTS:
        if ending == ["fault", kind, OFFICE]:
            raise InputError(
                "the office serves this panel, so you could not heal it from here; give a time, "
                f"as in 'fault {kind} office for 20s', or use 'wayside do' in a terminal"
            )
