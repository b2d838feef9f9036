"""The files and messages of text messages, with no I/O."""
