"""Systems whose blocks are proof-tested: calendars, safety groups, and means over the tests."""
