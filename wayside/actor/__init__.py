"""What every process has in common: messages, reports, commands and faults."""
