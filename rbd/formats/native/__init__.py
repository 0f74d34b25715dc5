"""The model files of rbd itself: TOML, and JSON with the same keys."""
