"""What the store keeps of headquarters."""
