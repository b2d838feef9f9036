"""The files and messages of warnings, with no I/O."""
