"""The files and messages of relief, with no I/O."""
