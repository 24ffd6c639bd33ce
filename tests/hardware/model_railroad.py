"""A model railroad on one emulated C/MRI bus, wired as an I/O file says.

It reads the file for itself, so the product's reader does not vouch for the product.
"""

import re
import threading
import time
import tomllib

from tests.hardware.fake_bus import Bus, Node
from tests.support.processes import until

COLOURS = ("red", "yellow", "green")
STROKE_S = 0.3


class ModelRailroad:
    def __init__(self, io_file, port):
        """The file is rewritten to name the port, which is on TCP if `port` is None."""
        document = tomllib.loads(text := io_file.read_text())
        (device,) = document["device"].values()
        self.nodes = {each["address"]: Node(each["address"], 3, 6) for each in device["nodes"]}
        self.bus = Bus(port, *self.nodes.values())
        io_file.write_text(re.sub(r'(?m)^port = "[^"]*"', f'port = "{self.bus.port}"', text))
        self.inputs, self.switches, self.heads = {}, {}, {}
        for each in document.get("input", ()):
            for part in each["part"] if isinstance(each["part"], list) else [each["part"]]:
                self.inputs[part] = each
        for each in document["output"]:
            kind, name = each["part"].split()[:2]
            if kind == "switch":
                self.switches[name] = each
            else:
                lamps = {colour: each[colour] for colour in COLOURS if colour in each}
                self.heads.setdefault(name, {})[each.get("head", 1)] = lamps
        self._ended = threading.Event()
        self._motors = threading.Thread(target=self._work_points)

    def __enter__(self):
        for name in self.switches:
            self._feed_back(name, "normal")
        self.bus.plug()
        self._motors.start()
        return self

    def __exit__(self, *_):
        self._ended.set()
        self._motors.join()
        self.bus.__exit__()

    def _level(self, binding, image=None):
        index, bit = divmod(binding["bit"] - 1, 8)
        image = image or self.nodes[binding["node"]].outputs
        return bool(image[index] >> bit & 1) != binding.get("invert", False)

    def set_input(self, part, active):
        binding = self.inputs[part]
        index, bit = divmod(binding["bit"] - 1, 8)
        inputs, level = self.nodes[binding["node"]].inputs, active != binding.get("invert", False)
        inputs[index] = inputs[index] & ~(1 << bit) | level << bit

    def _feed_back(self, name, position):
        for each in ("normal", "reverse"):
            if f"switch {name} {each}" in self.inputs:
                self.set_input(f"switch {name} {each}", each == position)

    def _work_points(self):
        going = dict.fromkeys(self.switches, ("normal", 0))
        while not self._ended.wait(0.02):
            for name in self.switches:
                if going[name][0] != (position := self.points(name)):
                    going[name] = position, time.monotonic() + STROKE_S
                self._feed_back(name, position if time.monotonic() > going[name][1] else None)

    def points(self, name):
        return "reverse" if self._level(self.switches[name]) else "normal"

    def throws(self, name):
        """Each position in turn that the switch's bit has been sent."""
        binding, seen = self.switches[name], []
        for image in list(self.nodes[binding["node"]].images):
            position = "reverse" if self._level(binding, image) else "normal"
            seen += [position] * (seen[-1:] != [position])
        return seen

    def shows(self, signal):
        """Such as `red over green`."""
        return " over ".join(
            "+".join(colour for colour, lamp in lamps.items() if self._level(lamp)) or "dark"
            for _, lamps in sorted(self.heads[signal].items())
        )

    def not_at_stop(self):
        shown = {signal: self.shows(signal) for signal in self.heads}
        return {name: text for name, text in shown.items() if set(text.split(" over ")) != {"red"}}

    def await_lamps(self, expected, seconds=60):
        """Until just these signals show anything but red."""
        until(
            lambda: self.not_at_stop() == expected,
            lambda: f"{expected}; the lamps are {self.not_at_stop()}",
            seconds,
        )
