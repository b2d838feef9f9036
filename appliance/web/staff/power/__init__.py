"""Pages for the batteries."""
