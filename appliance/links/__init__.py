"""The ways in and out: a stick, a radio and a network. All carry the same sealed parcels."""
