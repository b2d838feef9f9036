"""Pages for wristbands: handing them out, and lighting them."""
