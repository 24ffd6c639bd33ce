"""Starting and keeping the processes of a district.

The launcher (`launcher.py`) tells a starter (`starter.py`) what to run, and has it start again
whatever dies. The starter has no threads or event loop, so on Linux it can fork, and its children
(`child.py`) share the memory of what it has loaded. When its pipe from the launcher closes, it ends
them all. `roles.py` gives each kind of process its main function.

`reloader.py` notices edits to the district's files, and has every member restarted with them.
"""
