"""The track plan, the locations on it, and the line wires between them."""
