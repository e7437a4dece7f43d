"""L2-relaxation, its tuning, and its rivals, on arrays."""
