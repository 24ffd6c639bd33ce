"""All actors in one process, in virtual time."""
