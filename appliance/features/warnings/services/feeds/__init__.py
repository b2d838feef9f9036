"""Alerts that the box goes and looks for: in feeds, and in a mailbox."""
