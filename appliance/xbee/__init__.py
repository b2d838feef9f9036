"""The box's end of the wristbands' radio."""
