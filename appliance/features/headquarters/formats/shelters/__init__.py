"""Municipal lists of shelters, as they are published."""
