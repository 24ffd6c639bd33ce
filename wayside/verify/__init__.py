"""Safety rules, the exhaustive search, and the fault soak."""
