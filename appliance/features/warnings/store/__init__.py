"""What the store keeps of warnings."""
