"""`wayside soak`: traffic in virtual time, under random faults of processes and the network.

The search of `wayside.verify` is exhaustive, but it lets the relays rest between moves and has no
leases or speeds. The soak runs the whole simulator, frame by frame, and leaves the order of events
to chance. All that chance comes from one *seed*, so every run can be repeated.

A seed (`seed.py`) puts trains on the plan (`starts.py`), and then injects faults at times that
`fault_schedule.py` draws. All along, `watch.py` holds the railroad to the rules of
`wayside.safety`, by what drivers see and by where trains really are (`trackside.py`).

News takes time to travel from the rails to a signal, so a rule may be broken for an *allowance*
(`allowance.py`) and no longer. A fault may also put a signal to stop too late for a train to stop,
which is an *overrun* (`overruns.py`). Any other incident fails the seed.

Last, every fault is healed, and `recovery.py` checks that the district works as it did. Each thing
that a seed does is a scenario's statement (`transcript.py`), so a failure comes with its scenario.
"""
