"""The office's web panel."""
