"""The `wayside` command.

`main.py` lists the commands, and imports only the one that is asked for, so that each starts
quickly. A command's module reads its options, calls the packages below, and prints. It raises
`InputError` for bad input and `Failure` for a check that failed, and `main` turns those into a
message and an exit code.
"""
