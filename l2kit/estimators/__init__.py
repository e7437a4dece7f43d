"""L2-relaxation, the methods that it is compared with, and their tuning, on arrays."""
