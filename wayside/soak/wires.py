"""Which locations are neighbours: those that a line wire joins, whichever of them feeds it."""

from collections.abc import Collection, Iterable

from wayside.district.model import District


class Wires:
    def __init__(self, district: District) -> None:
        self._joined: dict[str, set[str]] = {name: set() for name in district.locations}
        for line in district.lines.values():
            self._joined[line.feeder].add(line.receiver)
            self._joined[line.receiver].add(line.feeder)

    def neighbours(self, locations: Iterable[str]) -> set[str]:
        return {other for name in locations for other in self._joined[name]}

    def nearest_first(self, start: str, avoiding: Collection[str] = ()) -> dict[str, str]:
        """Each location that wires lead to from this one, with the one before it on the way."""
        before, queue = {start: start}, [start]
        for name in queue:
            for other in sorted(self._joined[name]):
                if other not in before and other not in avoiding:
                    before[other] = name
                    queue.append(other)
        return before

    def between(self, locations: Collection[str]) -> set[str]:
        """These, and every location through which news could pass from one of them to another."""
        way = set(locations)
        for start in locations:
            before = self.nearest_first(start)
            for name in before.keys() & locations:
                while name != start:
                    name = before[name]
                    way.add(name)
        # A wire may pass a location by, while news also goes through it on other wires.
        sides = [self.nearest_first(name, way) for name in self.neighbours(way) - way]
        return way.union(*(side for side in sides if len(self.neighbours(side) & way) > 1))
