"""Turns a JMRI Layout Editor file into a district. docs/import.md is its manual."""
