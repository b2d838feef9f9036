"""Wristbands: who wears each, and the requests to light them."""
