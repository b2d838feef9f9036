"""Bytes to domain values and back, with no I/O."""
