"""The rules of what passes between refuges and headquarters."""
