"""Says what a district is doing, and why.

Both go by the members' latest reports alone, so they work from any process. `status.py` sets those
out as plain data. `why.py` takes one part, solves its circuit again from the reported readings
(`energy.py`), and follows the open contacts back, over line wires too, to a train, lever or fault.
"""
