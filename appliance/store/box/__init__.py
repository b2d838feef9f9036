"""The box itself: its accounts, access log, clock, disk and services."""
