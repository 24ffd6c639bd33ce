"""The panel: a web server in the office's process, and the page that it serves.

A browser is told once what does not change (`catalogue.py`), and then only what has changed in the
office's reports (`feed.py`). Each job of the page, such as the circuit plan, has a view of its own
(`view.py`). Whatever a visitor does is a statement, carried out by a console of
the panel's own (`operator.py`), just as `wayside do` would. `guard.py` keeps other sites out. The
page in `static/` is plain ES modules, with no build step.
"""
