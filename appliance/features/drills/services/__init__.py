"""The services of drills."""
