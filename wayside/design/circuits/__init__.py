"""Writes each location's circuit file.

The shape of every circuit is a typical in `library/design/`. These modules only choose typicals,
and work out the contacts and times that go into them. For a plant, `locking.py` has the switches
and route sticks, `requests.py` what asks for each signal, `home_relays.py` the signal's own relays,
`exits.py` the traffic locking, and `route_checks.py` the networks, which `networks.py` shapes like
the track. `lines.py` has what passes between signals, and `lamps.py` the aspects. `cases.py`
gathers the results by location.
"""
