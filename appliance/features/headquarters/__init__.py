"""Headquarters' view of the town: the map, the directory, missing people and open data."""
