"""Turns a JMRI Layout Editor file into a district. docs/reference/import.md is its manual.

JMRI and Wayside describe track in different ways. A *panel* is a drawing: segments between points,
turnouts and crossings, with no direction and no lengths. A *plan* is a set of named tracks, each
listed from west to east. The import goes from the one to the other in these steps:

1. `document.py` reads the XML, and `beans.py` its tables of sensors, turnouts, blocks and signals.
2. `panels.py` chooses a panel, with those that are linked to it.
3. `segments.py`, `junctions.py` and `signals.py` read each into a *network* (`network.py`) of spans
   and plain turnouts, drawn as `curves.py` says. `assembly.py` joins the panels' networks.
4. `switches.py` makes one switch of all the points that one JMRI turnout moves.
5. `roads.py` follows the network with every switch normal, which divides it into tracks.
6. `lengths.py` measures them, `naming.py` names their parts, and `district_text.py` writes them.

The naming leaves a record of which JMRI object each part stands for (`origins.py`). From that,
`io_text.py` writes the I/O file. `importer.py` runs the steps, and reads the plan back before it
writes any file.

Real panels are often unfinished. So a step that meets something missing assumes a value or leaves
the thing out, and says so (`notes.py`). Only a file that cannot be read at all is refused.
"""
