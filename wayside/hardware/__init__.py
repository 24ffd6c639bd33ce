"""Real detectors, lamps, levers and switches at a location: GPIO, C/MRI and JMRI topics.

An I/O file (`io_file.py`) binds parts of the circuits to the bits or topics of a device. A wired
location (`location.py`) runs the same relays as any other, and `harness.py` carries readings
between it and the devices. Three rules hold for every kind of device:

1. An input that is unknown reads restrictive, and a restrictive one is held until the relays have
   acted on it, however brief it was (`inputs.py`, `holds.py`).
2. Real points move only when they are called, and are taken as found at any start (`switches.py`).
3. On the way out, every output is put to its restrictive state (`outputs.py`).
"""
