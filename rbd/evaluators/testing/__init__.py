"""Systems whose blocks are proof-tested: test cycles and calendars."""
