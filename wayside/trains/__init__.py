"""The train mover: motion, drivers, switches and occupancy.

A train is the legs of the track graph that are under it, and a distance along them (`course.py`).
Its driver (`engineer.py`) turns orders, and what is within sight, into places at which the train
must be down to some speed, and `motion.py` gives the acceleration and how long it will hold. So
there is no time step: `railroad.py` attends to a train only when that is up, when the train comes
to another leg, or when something changes that its driver can see (`sightlines.py`).

The mover (`mover.py`) is the actor. It tells each location what is on its rails, and learns the
aspects from the locations. It never works out an aspect, so trains follow wrong circuits into
wrong places, and its wrecks are a witness that is independent of the safety rules.
"""
