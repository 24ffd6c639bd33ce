"""The circuits of location C in apb-walker. For another location, rewrite this file.

        2HD from A -->   |-o 3    <-- 3HD from D
    A ------------ 2T -----C----- 3T ------------ D
          1HD to A <--   2 o-|    --> 4HD to D

`wayside draw apb-walker C` draws the same circuits. `and` is contacts in series, `or` is contacts
in parallel, and `not` is a back contact.
"""

from relays import DEAD, MINUS, PLUS, PolarRelay, Relay

NAME = "C"
LINES_IN = ("3HD", "2HD")
LINES_OUT = {"1HD": "A", "4HD": "D"}  # Each line, and the location that receives it.


class Direction:
    """One signal, with the relays of Walker's scheme."""

    def __init__(self):
        self.HR = PolarRelay(pick_up_ms=150, release_ms=200)
        self.HRP = Relay(release_ms=1000)
        self.SR = Relay()
        self.lamps = {"RE": True, "YE": False, "GE": False}
        self.to_rear = DEAD

    def solve(self, from_ahead, TR, TR_behind):
        HR, HRP, SR = self.HR, self.HRP, self.SR

        # Home relay: the line from ahead, broken through this end of the block.
        HR.coil = from_ahead if TR.up else DEAD

        # The repeater bridges the moment for which HR drops when its polarity changes.
        HRP.coil = HR.up

        # Directional stick. A train that passes the signal drops the track relay while the
        # repeater is still up. Ahead of an opposing train the repeater is long down.
        SR.coil = ((not TR.up and HRP.up) or SR.up) and not HR.up

        # Energy for the rear: while the signal shows proceed, or behind a train that passed it.
        feed = HR.up or (not HRP.up and SR.up)

        # Pole changer: plus while the repeater is up, minus while it is down.
        self.to_rear = (PLUS if HRP.up else MINUS) if feed and TR_behind.up else DEAD

        # Lamps: red with the repeater down; else yellow or green by polarity.
        self.lamps["RE"] = not HRP.up
        self.lamps["YE"] = HRP.up and not HR.normal
        self.lamps["GE"] = HRP.up and HR.normal

    def aspect(self):
        return "clear" if self.lamps["GE"] else "approach" if self.lamps["YE"] else "stop"


class Location:
    def __init__(self):
        self.signals = {"3": Direction(), "2": Direction()}
        self.relays = {"2TR": Relay(300, 50), "3TR": Relay(300, 50)}
        for name, signal in self.signals.items():
            self.relays[name + "HR"] = signal.HR
            self.relays[name + "HRP"] = signal.HRP
            self.relays[name + "SR"] = signal.SR

    def solve(self, lines, rails):
        """Give every coil and lamp its energy, from the contacts as they now stand."""
        west, east = self.relays["2TR"], self.relays["3TR"]
        west.coil = rails.get("track 2T") == "clear"
        east.coil = rails.get("track 3T") == "clear"
        self.signals["3"].solve(lines["3HD"], TR=east, TR_behind=west)
        self.signals["2"].solve(lines["2HD"], TR=west, TR_behind=east)

    def lines_out(self):
        return {"1HD": self.signals["3"].to_rear, "4HD": self.signals["2"].to_rear}

    def view(self):
        return {"signal " + name: signal.aspect() for name, signal in self.signals.items()}

    def readings(self):
        """What the panel is told: little enough for a packet of under 256 bytes."""
        found = self.view()
        for track in ("2T", "3T"):
            found["track " + track] = "clear" if self.relays[track + "R"].up else "shunted"
        for name, signal in self.signals.items():
            found["relay " + name + "SR"] = "up" if signal.SR.up else "down"
        return found

    def lamps(self):
        return {
            name + lamp: lit
            for name, signal in self.signals.items()
            for lamp, lit in signal.lamps.items()
        }
