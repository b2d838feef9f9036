"""Keeping the box alive: its batteries, its clock and its backups."""
