"""The train mover: motion, drivers, switches and occupancy."""
