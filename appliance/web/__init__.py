"""The site: `public` for evacuees, `staff`, and `api`. Each module in those is one subject."""
