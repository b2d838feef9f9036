"""The phone menu. baresip does the SIP and the audio; this says what to play."""
