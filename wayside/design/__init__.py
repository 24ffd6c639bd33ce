"""Designs the signals and relay circuits for a track plan."""
