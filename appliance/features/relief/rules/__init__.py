"""The rules of relief, with no I/O."""
