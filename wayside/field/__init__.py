"""One wayside location: its relay case, line wires and rails."""
