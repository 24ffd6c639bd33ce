"""The automatic dispatcher. Signals keep trains apart, but do not choose where they meet.

The train mover tells the office of each train as it passes a reporting point, and `sheet.py` keeps
the record. Each dispatched train has an *authority* (`authority.py`): the track from its tail to a
*limit*, at which it must stop. A limit is in a berth, where other trains can get by, or at the end
of the train's journey (`journeys.py`).

Two things are kept true, and together they rule out a deadlock:

1. Every train can run to its limit, whatever the others do (`extension.py`).
2. With every train at its limit, they can all still finish in some order (`deadlock.py`).

`waiting.py` decides whose turn it is. A person may spoil both by placing or stopping a train, and
`cutting_back.py` then takes authority back. `traffic.py` starts trains, and `routing.py` works the
levers of the `control_points.py` for them. At each of those, `movements.py` finds the routes that
trains need, `plant_operator.py` says whose turn it is, and `forecast.py` whether the field would
take a code.

Most entries only move a train along track that it holds. So a search's outcome (`findings.py`) and
a train's routes are kept until `section_changes.py` says that they could be different.
"""
