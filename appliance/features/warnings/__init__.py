"""Warnings: receiving them, acting on them and issuing them."""
