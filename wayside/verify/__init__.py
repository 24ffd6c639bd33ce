"""`wayside verify`: a search of every state that a district's own circuits can reach.

A *world* (`world.py`) is every location's relay case at rest, with the aspects and switches that
follow. An *arrangement* (`moves.py`) says where the trains are, cell by cell. A *state* is one of
each. From a state, a train may move, an operator may act (`operator_actions.py`), a slow
time-element relay may run out, or a fault may begin or end (`injected_faults.py`).

A *transition* (`transition.py`) carries one such move through the line wires, rails and switch
machines, to the next world. The relays are those of the real engine, and `recorder.py` remembers
what each location did, so that the engine is asked each question once.

The search (`search.py`) goes breadth first, so the first way that it finds to a breach is a
shortest. `judge.py` puts every state and transition to the rules of `wayside.safety`. Once the
search has ended, `liveness.py` asks what it failed to find, such as a signal that never clears.

A long district is searched in overlapping *parts* (`parts.py`). Every location runs in every part,
but trains and operators act only within it. The search of a part may be repeated under each single
fault (`faulted.py`, `masked_faults.py`, `fault_equivalence.py`) and under changes of timing
(`races.py`). Where a location has several signal levers, each part works only a share of the codes
(`shared_codes.py`), which `signal_codes.py` matches to their signals. `verification.py` hands
these searches out as jobs.

A *finding* is a breach with the way to it, written as a scenario (`script.py`). Before it is
reported, the whole simulator plays that scenario, as a check on the search's short cuts.
"""
