"""Wi-Fi, lamp pins and the watchdog. Each is used only if the settings ask for it."""

from time import ticks_diff, ticks_ms

import machine

try:
    import network
except ImportError:  # The Unix port uses its host's network.
    network = None

JOIN_EVERY_MS = 15000


class Board:
    def __init__(self, config, lamps):
        self._pins = {}
        for lamp, pin in config.get("lamp_pins", {}).items():
            if lamp not in lamps:
                raise ValueError(f"lamp_pins: no lamp {lamp}; choose from {sorted(lamps)}")
            self._pins[lamp] = machine.Pin(pin, machine.Pin.OUT, value=0)
        self._login = config.get("wifi_name"), config.get("wifi_password")
        self._wifi = self._joined_at = None
        if network and self._login[0]:
            self._wifi = network.WLAN(network.STA_IF)
            self._wifi.active(True)
        timeout = config.get("watchdog_ms")
        self._watchdog = machine.WDT(timeout=timeout) if timeout else None

    def online(self):
        """Asks to join the Wi-Fi now and then, and does not wait for it."""
        if self._wifi is None or self._wifi.isconnected():
            return True
        now = ticks_ms()
        if self._joined_at is None or not 0 <= ticks_diff(now, self._joined_at) < JOIN_EVERY_MS:
            self._joined_at = now
            try:
                self._wifi.connect(*self._login)
            except OSError as error:
                print("no Wi-Fi:", error)
        return False

    def show(self, lamps):
        for lamp, pin in self._pins.items():
            pin.value(lamps[lamp])
        if self._watchdog:
            self._watchdog.feed()
