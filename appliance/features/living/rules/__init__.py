"""The rules of daily life, with no I/O."""
