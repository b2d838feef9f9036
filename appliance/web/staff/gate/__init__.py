"""Pages for the gate: its desk, its readers, cards, and who is where."""
