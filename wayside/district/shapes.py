"""Finds the locations that have the same shape, and builds their circuits from one template.

Two locations have the same *shape* if they install the same files with the same settings, own as
many track circuits and switches, and the plan tells their typicals the same but for names: the
same parameters are empty, and each list is as long. Their typicals then expand in the same way.
"""

from collections.abc import Hashable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from wayside.circuit.model import Circuits
from wayside.circuit.template import MARK, CircuitTemplate, placeholder
from wayside.circuit.typicals import Installer, Value
from wayside.district.installations import Installation, install_all
from wayside.district.sources import Sources
from wayside.district.typical_parameters import NEEDS
from wayside.errors import InputError, Place

MIN_LOCATIONS = 2
"""Of one shape. Fewer are built sooner without a template."""
MAX_TYPICALS = 32
"""A location with more has no shape, so that finding shapes takes little time in any plan."""
_WIDTH_STEP = 16
"""Placeholders are widened in such steps, so that the lengths of names seldom divide a shape."""


class BuiltLocation(NamedTuple):
    circuits: Circuits
    statements: list[str]
    """The words of each, expanded."""
    installed_by: Mapping[str, Sequence[Place]]
    """For each file, the places in the plan that brought it here."""


class LocationShape:
    def __init__(
        self, owner: Circuits, installations: Sequence[Installation], width: int, sources: Sources
    ) -> None:
        """From any one location of the shape. `width` is that of its placeholders."""
        self.locations = 0
        self._owner, self._given, self._width, self._sources = owner, installations, width, sources

    @cached_property
    def words(self) -> int | None:
        """What each location counts toward the district's limit, unless it has a mistake."""
        expanded = self._expand(measuring=True)
        return expanded[0].words if expanded else None

    def build(
        self,
        owner: Circuits,
        installations: Sequence[Installation],
        values: Sequence[str],
        line_names: dict[str, str],
    ) -> BuiltLocation | None:
        """None if this location has to be built from its own statements."""
        if self.locations < MIN_LOCATIONS or not self._template:
            return None
        template, installer = self._template
        circuits = template.circuits(owner, values, line_names, installations[0].place)
        if circuits is None:
            return None
        circuits.ignored[:0] = installer.ignored
        places = {
            file: [installations[at.line].place for at in numbered]
            for file, numbered in installer.installed_by.items()
        }
        return BuiltLocation(circuits, template.statement_texts(values), places)

    @cached_property
    def _template(self) -> tuple[CircuitTemplate, Installer] | None:
        if not (expanded := self._expand(measuring=False)):
            return None
        installer, placeholders = expanded
        return CircuitTemplate(installer.statements, placeholders, self._owner), installer

    def _expand(self, measuring: bool) -> tuple[Installer, list[str]] | None:
        """With placeholders for the plan's values. Each installation's line is its number."""
        placeholders: list[str] = []

        def hidden(value: Value) -> Value:
            if isinstance(value, tuple):
                return tuple(str(hidden(member)) for member in value)
            if value:
                placeholders.append(placeholder(len(placeholders), self._width))
            return value and placeholders[-1]

        def find(name: str, place: Place) -> tuple[str, str]:
            text, file = self._sources.circuit(name, place)
            if MARK in text or MARK in file:
                raise InputError("this file cannot be part of a template", place)
            return text, file

        installations = []
        for number, given in enumerate(self._given):
            typicals = [
                (name, {key: hidden(value) for key, value in from_plan().items()}.copy)
                for name, from_plan in given.typicals
            ]
            installations.append(given._replace(place=Place("", number), typicals=[*typicals]))
        installer = Installer("", find, NEEDS, measuring)
        try:
            install_all(installer, installations)
        except InputError:
            return None
        return installer, placeholders


class LocationShapes:
    """Of one district."""

    def __init__(self, sources: Sources) -> None:
        self._sources = sources
        self._shapes: dict[Hashable, LocationShape] = {}
        self._of: dict[str, tuple[LocationShape, list[str]]] = {}

    def add(self, owner: Circuits, installations: Sequence[Installation]) -> int | None:
        """Gives the location's words, if they are known from others of its shape."""
        if sum(len(each.typicals) for each in installations) > MAX_TYPICALS:
            return None
        key: list[Hashable] = [len(owner.tracks), len(owner.switches)]
        values: list[str] = []
        for _, typicals, settings, whole in installations:
            if settings and MARK in repr(settings):
                return None
            key.append((tuple(settings.items()), whole))
            for name, from_plan in typicals:
                key.append(name)
                for value in from_plan().values():
                    if isinstance(value, tuple):
                        key.append(len(value))
                        values += value
                    elif value:
                        key.append(None)
                        values.append(value)
                    else:
                        key.append("")
        width = (max(map(len, values), default=0) // _WIDTH_STEP + 1) * _WIDTH_STEP
        shape = self._shapes.get(whole_key := (width, *key))
        if shape is None:
            shape = LocationShape(owner, installations, width, self._sources)
            self._shapes[whole_key] = shape
        shape.locations += 1
        self._of[owner.location] = shape, values
        # The first is measured as itself, so that a file past the limit on bytes is blamed on it.
        return shape.words if shape.locations > 1 else None

    def build(
        self, owner: Circuits, installations: Sequence[Installation], line_names: dict[str, str]
    ) -> BuiltLocation | None:
        """Once all have been added. None if it has to be built from its own statements."""
        if owner.location not in self._of:
            return None
        shape, values = self._of[owner.location]
        return shape.build(owner, installations, values, line_names)
