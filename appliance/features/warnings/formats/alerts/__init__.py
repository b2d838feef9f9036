"""Alerts as issuers write them, read generously, and as this box writes them, strictly."""
