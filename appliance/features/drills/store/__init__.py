"""What the store keeps of drills."""
