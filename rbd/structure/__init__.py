"""Rule 1: the Boolean structure of a diagram. Nothing here knows of time or lives."""
