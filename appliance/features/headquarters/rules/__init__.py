"""The rules of headquarters, with no I/O."""
