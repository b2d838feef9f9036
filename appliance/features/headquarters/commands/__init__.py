"""The commands of headquarters."""
