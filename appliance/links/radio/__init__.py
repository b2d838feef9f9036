"""Serial radio: KISS and AX.25 frames, a refuge that calls, and a headquarters that listens."""
