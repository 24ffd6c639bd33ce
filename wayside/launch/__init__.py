"""Starting and keeping the processes of a district.

The launcher (`launcher.py`) tells a starter (`starter.py`) what to run, and has it start again
whatever dies. The starter has no threads or event loop, so it can fork, and its children share the
memory of what it has loaded. When its pipe from the launcher closes, it ends them all. `roles.py`
gives each kind of process its main function.
"""
