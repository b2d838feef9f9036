"""What a town may do without. Each folder is one feature, whole, and its `__init__` declares it."""
