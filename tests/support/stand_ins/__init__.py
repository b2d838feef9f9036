"""Real programs and played devices that the tests put beneath the box."""
