"""The files and messages of drills, with no I/O."""
