"""Plays the neighbours to a node, and finds out whether it is fail-safe."""
