"""Which of the core's services the settings ask for, and the virtual hardware that the demo gives them."""
