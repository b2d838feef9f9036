"""Pages about people: registering, finding, triage, lists and erasure."""
