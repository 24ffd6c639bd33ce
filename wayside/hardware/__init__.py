"""Real detectors, lamps, levers and relays at a location: GPIO, C/MRI and JMRI topics."""
