"""What the store keeps of relief."""
