"""The circuit language, and the engine that runs one location's relays.

Text becomes tokens that keep their file, line and column (`tokens.py`). Typicals are expanded in
those tokens (`typicals.py`), and the statements are built into devices and into networks of
contacts, loads and sources (`build.py`, `model.py`), which `checks.py` then looks over. For
locations that differ only in their names, `template.py` does that once and renames the result.

One step of the engine (`engine.py`) moves every device that is due, solves the networks that this
disturbed, and lets devices whose energy changed start or stop timing. No device sees another
halfway through an instant, so the order of a file cannot matter.

`solve.py` defines a network's solution. `shapes.py` finds the same one sooner in the usual cases.

`conditions.py` turns the circuits into logic, over the paths that `path_graph.py` finds.
"""
