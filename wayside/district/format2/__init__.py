"""Reads a track plan in format 2, in which each track is one line of text.

    Main = "loop: switch 1, Town 2 m, switch 2, Back 6 m"
    Pass = "from 1, Siding 2 m, to 2"

A text is a list of *items* with commas between them. `words.py` splits it, and keeps the line and
column of each word. `tracks.py` reads one track's items into a *draft* (`drafts.py`), which knows
other tracks only by name. `connections.py` turns each crossover and slip into more drafts, of short
tracks between switches. `reader.py` joins the drafts into a plan, and that settles which way each
switch faces. `owners.py` chooses a location for whatever was given none.

What the file calls a track is a `Road` in the plan, and what it calls a track circuit is a `Track`.
"""
