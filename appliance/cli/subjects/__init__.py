"""The declaration of each subject of the core. A feature's is in its own folder, and has the same form."""
