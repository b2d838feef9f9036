"""The services of daily life."""
