"""Stand-in hardware and fictional people, for the demo, drills and tests."""
