"""Where things go on the track diagram.

Roads that are joined make a *group*, which is drawn as one figure. It goes through these stages.

1. `skeleton.py` reduces the track graph to what a diagram shows. A *vertex* is a turnout, a
   diamond, the end of a road, or a *mark*: a joint or a signal site. A *span* is the track from one
   vertex to the next, and a *segment* is the spans between two vertices that are not marks.
2. `ordering.py` heads each segment to the right or the left, so that no train turns a sharp corner,
   and puts the vertices in order from left to right. Where that cannot be done, as on an oval or a
   reversing loop, it adds a *bend*: a vertex at which the track turns through a half circle.
3. `levels.py` joins segments into *straights*, which are drawn level, and stacks them so that as
   few tracks as possible cross without a diamond.
4. `schematic.py` spaces the vertices so that what stands at each has room, and so gives each span
   a line. For a plan with coordinates, `coordinates.py` takes the place of stages 2 to 4, and
   all its roads are one group.
5. `figure.py` shares each span's line among its edges. From here on only edges matter.
6. `lettering.py` puts each signal and name in the nearest free place beside its track, which
   `places.py` finds. `texts.py` says what each name is. For a plan with coordinates, `fitting.py`
   also chooses the size, and puts captions and the locations' boxes beside the track.
7. `rows.py` hangs the locations and line wires under the track, and sets out the rows.

`excerpt.py` cuts out the track of one location, which then goes through the same stages.

Distances are in pixels unless a name ends in `_m`, and y grows downward.
"""
