"""A virtual XBee on a pty, and the bands that it reaches."""
