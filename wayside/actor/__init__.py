"""What every process has in common: messages, reports, commands and faults.

An *actor* has no clock and no socket. It is stepped with the time and perhaps a message, returns
the messages to publish, and says when it must next be stepped (`messages.py`). So the same actors
run in virtual time and on a broker.

A *member* (`member.py`) is an actor that belongs to the district. It beats a token, keeps leased
wires, answers beats with reports (`reports.py`, `reporter.py`), and obeys a command only if that
echoes a fresh token. Whoever listens keeps the `latest_reports.py`. Faults of the network are a
filter inside the member (`network_faults.py`), and faults of a process are the work of the
`keeper.py`.
"""
