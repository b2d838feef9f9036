"""What the store keeps of daily life."""
