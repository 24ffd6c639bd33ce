"""All actors in one process, in virtual time.

`runner.py` keeps a queue of deadlines and messages, and jumps to the next. Its broker takes one
millisecond. `simulation.py` starts a district's members on it, with a seed in place of luck, so a
run repeats exactly. The actors and their frames are the same as in a live district.

`timeline.py` is a run that a person works from the panel, and can rewind. It is watched through
`onlooker.py`, copied by `checkpoint.py`, stopped by `stepping.py` and saved by `record.py`.
"""
