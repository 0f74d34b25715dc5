"""Every result that applies to a model, worked out once, as plain data and sentences."""
