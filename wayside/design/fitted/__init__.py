"""Designs for a layout that is built already, whose plan says `detection = "fitted"`.

The plan's track circuits are then *real blocks*: each is a detector, and ends at *gaps* in the
rails. A real train is seen by nothing else. So signals go at the gaps that there are (`gaps.py`),
and the plan's own signals are moved or left out where they cannot stay (`signals.py`). Each plant
reaches out to the ends of its blocks (`homes.py`), and the line gets few new signals (`line.py`).
A mast that is then within a plant repeats the routes that pass it (`repeaters.py`).

Where a signal must stand inside a real block, or track has none, the design adds a *simulated
circuit* (`circuits.py`). It sees only simulated trains, so `to_fit.py` lists it as a detector to
fit, with what is unprotected until then, and `wording.py` puts that list into words.

Track that is too short for a signal is made longer in the design (`lengthening.py`). No real train
can be on what is added, so that needs nothing of the layout.
"""
