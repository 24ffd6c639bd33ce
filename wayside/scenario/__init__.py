"""Statements, and the console that carries them out.

A statement is read once against the district (`statements.py`), and becomes a generator that yields
what it is waiting for. A console (`console.py`) is an actor that drives such generators: it sends
their commands, and polls every member for reports. So one implementation serves scenario files,
`wayside do` and the panel, in virtual time and live.

After each action the console waits until the district is at rest (`rest.py`): until two polls in a
row show no relay moving, and each wire reads the same at both ends.
"""
