"""The commands of relief."""
