"""The one model of track.

A *plan* (`plan.py`) is the railroad as its owner wrote it: named roads, each measured from west to
east, and the turnouts and diamonds that join them. A plan says where things stand, and nothing of
where a train can go.

Every plan is lowered (`lowering.py`) to a *graph* (`graph.py`). An *edge* is a stretch of one road
on which nothing changes. A *leg* is an edge in one of its two directions, and a *link* leads from
the end of one leg to the start of another, past whatever signal, turnout or diamond stands there.
Direction belongs to a leg and not to a train: on a wye or a reversing loop, a train that was going
east comes to be going west. Two moves oppose when one takes a leg and the other its reverse.

`walk` is the only way along the graph, and `branches` its form for every way at once. Trains, the
dispatcher, the safety rules, the typicals' parameters and the diagram all go by them.
"""
