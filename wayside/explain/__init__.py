"""Says what a district is doing, and why.

Both go by the members' latest reports alone, so they work from any process. `status.py` sets those
out as plain data.

`why.py` answers for one part. `tracer.py` follows it back to its causes (`causes.py`): through each
circuit (`loads.py`, `circuit_search.py`), over line wires, and out to a train, lever or fault
(`inputs.py`). `sentence.py` puts the chief cause into words. No relay's name decides anything here;
only `plain_names.py` reads names, to say what a part is called.
"""
