"""One actor on MQTT, in wall time.

`runner.py` steps the actor at its deadline and for each message, and publishes what it returns.
`connection.py` keeps trying to reach the broker, and queues nothing meanwhile: the lease, and not
the connection, decides what is believed. Before a member starts, it makes sure that no other
process has its name (`claim.py`). `broker` is the embedded MQTT broker.
"""
