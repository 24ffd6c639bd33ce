"""Track diagrams and circuit plans, as SVG.

A drawing is made once, from a district's files alone, and holds every state that it can show. Each
part in it is a group that names its location and itself (`svg.part`). To show a state is to set
one attribute on that group, by which `drawing.css` styles it. The panel does that live, and
`sheets.py` does it once, for a file that stands alone.

The track diagram is laid out by `layout.py`, with the stages in `track/`, and drawn by
`diagram.py`. A circuit is laid out by `ladder.py` and drawn by `figure.py`. `circuit_plan.py` makes
one picture of a location's circuits, and `printed.py` makes sheets of them for paper, with the
cross-references that `references.py` finds.
"""
