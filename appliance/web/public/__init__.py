"""Pages for evacuees. They need no script and no cookie: what must be remembered is in the address."""
