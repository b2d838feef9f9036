"""Backups: writing one, keeping a shelf of them, restoring one, and starting on a damaged store."""
