"""Pages about the box itself: signing in, accounts, settings, the clock and updates."""
