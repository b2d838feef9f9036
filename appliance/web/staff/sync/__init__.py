"""Pages for what passes between a refuge and headquarters."""
