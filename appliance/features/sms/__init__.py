"""Text messages: head counts and news from shelters that have no box."""
