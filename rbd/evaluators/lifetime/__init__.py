"""The life of a structure with no repair: rule 1 on its items' lives, and rule 2 for beliefs."""
