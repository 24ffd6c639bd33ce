"""When the trains' claims on each section last changed, so that a result can be kept until then."""

from collections import defaultdict
from collections.abc import Iterable

from wayside.track.sections import Section
from wayside_office.dispatch.authority import Authority


class SectionChanges:
    def __init__(self) -> None:
        self.count = 0
        """Of revisions. Each question below is about the time since it had some value."""
        self._uses: dict[int, int] = defaultdict(int)
        self._presence: dict[Section, int] = defaultdict(int)

    def note(self, before: Authority | None, after: Authority | None) -> None:
        self.count += 1
        if before and after and before.obstacle == after.obstacle:
            uses, present = before.uses ^ after.uses, before.present ^ after.present
            if before.head_section is not after.head_section:
                present |= {before.head_section, after.head_section}
        else:
            both = [each for each in (before, after) if each]
            uses = {use for each in both for use in each.uses}
            present = {on for each in both for on in (*each.present, each.head_section)}
        for section, _ in uses:
            self._uses[section.number] = self.count
        for section in present:
            self._presence[section] = self.count

    def same_uses(self, since: int, numbers: Iterable[int]) -> bool:
        """Whether the same trains hold these sections, and will stand on them."""
        return max((0, *map(self._uses.__getitem__, numbers))) <= since

    def same_presence(self, since: int, sections: Iterable[Section]) -> bool:
        """Whether the same trains are on these, and have their heads on them, in this direction."""
        return max((0, *map(self._presence.__getitem__, sections))) <= since
