"""What the store keeps of text messages."""
