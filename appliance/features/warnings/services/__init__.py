"""The services of warnings."""
