"""Relays, the siren and the speaker."""
