"""The rules of text messages, with no I/O."""
