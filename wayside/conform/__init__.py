"""Plays the neighbours to somebody's own node, and finds out whether it is fail-safe.

The node connects through a proxy that can drop, delay and replay its messages (`mqtt_proxy.py`).
Stand-ins for its neighbours feed it (`bench.py`), and a simulated copy of its location says what it
should answer (`oracle.py`). Each of the `checks.py` tries one rule of the protocol, some with
frames that must be refused (`forgeries.py`). `session.py` runs them in turn.
"""
