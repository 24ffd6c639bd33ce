"""One wayside location: its relay case, line wires and rails.

`location.py` is the actor. It turns the frames on its wires into the inputs of a relay engine, and
the engine's lines, aspects and motors into frames. It knows no signalling: a wire that is silent is
dead, shunted or open, and the circuits make of that what they will. `faults.py` turns faults into
damage to those circuits.
"""
