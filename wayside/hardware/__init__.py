"""Real detectors, lamps, levers and switches at a location: GPIO, C/MRI and JMRI topics.

An I/O file (`io_file.py`) binds parts of the circuits to the bits or topics of a device. A wired
location (`location.py`) runs the same relays as any other. It takes a scan of its inputs and gives
a demand for its outputs (`exchange.py`), and `harness.py` carries those to and from the devices.

The harness is in the location's own process if the file is for that location alone. If it is for a
whole district, each device has a gateway (`gateway.py`), which the locations reach by leased wires
(`remote.py`), and which has a guard to outlive it (`guard.py`). Three rules hold in every case:

1. An input that is unknown reads restrictive, and a restrictive one is held until the relays have
   acted on it, however brief it was (`inputs.py`, `holds.py`).
2. Real points move only when they are called, and are taken as found at any start (`switches.py`).
3. On the way out, every output is put to its restrictive state (`outputs.py`).
"""
