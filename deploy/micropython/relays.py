"""Relays. A coil must keep its state for the whole pick-up or release time. All start down."""

PLUS, MINUS, DEAD = "plus", "minus", "dead"


class Relay:
    def __init__(self, pick_up_ms=200, release_ms=100):
        self.coil = False
        self.up = False
        self._pick_up_ms, self._release_ms = pick_up_ms, release_ms
        self._timed_ms = 0

    def run(self, ms):
        self._pull(self.coil, ms)

    def _pull(self, pulled, ms):
        self._timed_ms = 0 if pulled == self.up else self._timed_ms + ms
        if self._timed_ms >= (self._release_ms if self.up else self._pick_up_ms):
            self.up, self._timed_ms = pulled, 0


class PolarRelay(Relay):
    """Its coil is PLUS, MINUS or DEAD. A change of polarity drops it, and it picks up again.

    The polar armature, `normal`, throws in half the pick-up time and stays put on a dead coil.
    """

    def __init__(self, pick_up_ms=200, release_ms=100):
        super().__init__(pick_up_ms, release_ms)
        self.coil = self._picked_with = DEAD
        self.normal = False
        self._thrown_ms = 0

    def run(self, ms):
        throwing = self.coil == (MINUS if self.normal else PLUS)
        self._thrown_ms = self._thrown_ms + ms if throwing else 0
        if 2 * self._thrown_ms >= self._pick_up_ms:
            self.normal, self._thrown_ms = not self.normal, 0
        if not self.up and self.coil != self._picked_with:
            self._picked_with, self._timed_ms = self.coil, 0
        self._pull(self.coil != DEAD and self.coil == self._picked_with, ms)
