"""Frames, and the lease that makes a topic behave as a wire."""
