"""The rules of warnings, with no I/O."""
