"""Turns a district's files into a track graph, and the circuits of each location.

`load.py` does that in five steps, and stops after the first that finds mistakes.

1. `sources.py` finds the files, and `tables.py` reads the TOML, keeping the place of each value.
2. `format1.py` or `format2/` reads the track plan, which `wayside.track` lowers to its graph.
3. `locations.py` installs the typicals that `installations.py` finds for each location, and
   `typical_parameters.py` tells each what lies ahead of it and behind it. The whole is measured
   against `limits.py` before it is built. `shapes.py` builds like locations from one template.
4. `checks.py` holds the circuits to the plan, and joins the two ends of each line wire.
5. `never.py` reads the user's own rules.

The result is a `District` (`model.py`), which nothing changes afterwards. Every error names the
user's own line, and `misfits.py` sees to that for one that shows up in a library typical.

`proceeding.py` reasons about a loaded district's circuits without running them, and
`control_table.py` uses it to find which levers give each route.
"""
