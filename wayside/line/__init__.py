"""Frames, and the lease that makes a topic behave as a wire.

A broken wire carries no energy, and the same must hold for a topic. So a receiver sends out tokens,
a feeder echoes the latest in each frame (`frames.py`), and a frame is believed only until its
token's sending time plus the lease, by the receiver's own clock (`lease.py`). No clocks need agree,
and a frame that is late, repeated or retained changes nothing.
"""
