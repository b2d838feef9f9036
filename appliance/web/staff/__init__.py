"""Pages for staff. `layout` says how a subject adds to the menu, the banners and a person's page."""
