"""Tables of parts, one row a block, as people really save and type them."""
