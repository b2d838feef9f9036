"""The files and messages of headquarters, with no I/O."""
