"""Traffic under random process and network faults, with the rules watched all along."""
