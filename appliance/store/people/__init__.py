"""The roster: who is here, their colours and households, and getting them in, out and erased."""
