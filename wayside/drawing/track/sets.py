"""Disjoint sets whose members each have a sign."""

from collections.abc import Hashable, Iterable
from typing import Generic, TypeVar

T = TypeVar("T", bound=Hashable)


class SignedSets(Generic[T]):
    def __init__(self, members: Iterable[T]) -> None:
        self.set_of = {member: [member] for member in members}
        self.sign = dict.fromkeys(self.set_of, 1)

    def join(self, one: T, other: T, product: int = 1) -> None:
        """Unless they are in one set already, their signs come to have this product."""
        small, large = sorted((self.set_of[one], self.set_of[other]), key=len)
        if small is not large:
            change = self.sign[one] * self.sign[other] * product
            for member in small:
                self.sign[member] *= change
                self.set_of[member] = large
            large += small

    def sets(self) -> list[list[T]]:
        """The sets, and the members of each, are in the order in which members were given."""
        found: dict[int, list[T]] = {}
        for member, members in self.set_of.items():
            found.setdefault(id(members), []).append(member)
        return list(found.values())
