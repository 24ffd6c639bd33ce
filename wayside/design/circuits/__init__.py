"""Writes each location's circuit file.

The shape of every circuit is a typical in `library/design/`. These modules only choose typicals,
and work out the contacts and times that go into them: `locking.py` for a plant's switches and
route sticks, `homes.py` for its signals, `networks.py` for the networks that are shaped like its
track, `lines.py` for what passes between signals, and `lamps.py` for the aspects. `cases.py`
gathers the results by location.
"""
