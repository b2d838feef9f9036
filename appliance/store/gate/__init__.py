"""The gate: cards, readers, screens and the verdict on each tap."""
