"""Random histories of a system."""
