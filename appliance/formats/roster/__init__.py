"""The roster as a table: its columns, and reading and writing it."""
