"""The files and messages of daily life, with no I/O."""
