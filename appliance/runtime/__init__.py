"""What every service stands on: settings, the clock and the supervisor."""
