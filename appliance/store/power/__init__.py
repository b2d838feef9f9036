"""The batteries, and shutting down before they run out."""
