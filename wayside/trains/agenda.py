"""When each of many things is next due."""

from heapq import heapify, heappop, heappush

_SPARE_ENTRIES = 16


class Agenda:
    """A name has one time at most. Names that are due together come in alphabetical order."""

    def __init__(self) -> None:
        self.next: int | None = None
        self._due: dict[str, int] = {}
        self._heap: list[tuple[int, str]] = []
        """Also holds times that have since been changed, though never at the top."""

    def __len__(self) -> int:
        """The entries that it holds, which are never many more than twice the names."""
        return len(self._heap)

    def set(self, name: str, time: int | None) -> None:
        due, heap = self._due, self._heap
        if due.get(name) == time:
            return
        if time is None:
            del due[name]
        else:
            due[name] = time
            heappush(heap, (time, name))
        if len(heap) > 2 * len(due) + _SPARE_ENTRIES:
            heap[:] = [(when, each) for each, when in due.items()]
            heapify(heap)
        while heap and due.get(heap[0][1]) != heap[0][0]:
            heappop(heap)
        self.next = heap[0][0] if heap else None

    def take(self) -> str:
        """Strike off the name that is next due, and give it."""
        name = self._heap[0][1]
        self.set(name, None)
        return name
