"""A relay-level simulator of American railway signalling.

The `wayside` command, the file formats and the wire protocol are the public interface.
Every module below this package is internal.
"""

__version__ = "0.1.0"
