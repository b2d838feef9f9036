"""The rules of drills, with no I/O."""
