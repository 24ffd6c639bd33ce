"""Designs the signals and relay circuits for a track plan. docs/reference/design.md is its manual.

It works in two halves. The first decides where things stand, and gives a new plan:

1. `methods.py` says which tracks are signalled, and which switches are worked by power.
2. `stretches.py` cuts each track into *stretches* at the *appliances*: the power turnouts, and the
   ways over diamonds.
3. `plants.py` groups appliances that lie close together into *plants*, or interlockings, and puts a
   *home signal* at each way into each.
4. `spacing.py` puts block signals along the stretches between the plants.
5. `naming.py` names all that, `joints.py` cuts the track circuits, and `signalled_plan.py` writes
   both into the plan.

`placement.py` runs the first four. For a layout that is built already, `fitted/` takes the place of
the rules for where signals and joints go.

The second half wires it. `routes.py` finds the routes through each plant, and `conflicts.py` which
of its tracks cannot be used together. `blocks.py` finds what lies ahead of each signal and behind
it, `indications.py` what each can show, and `time_release.py` how long a train needs to stop. The
modules of `circuits/` turn those into lists of contacts, and give them to the typicals in
`library/design/`, which hold the shape of each circuit. `report.py` and `scenarios.py` describe and
exercise the result, and `files.py` writes it beside the plan.

Nothing here runs with a district. Nor does it import `wayside.safety`, so that the rules which
judge a design owe nothing to it.
"""
