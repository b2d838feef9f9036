"""Drills and plans: practising on a copy of the store, and the report afterwards."""
