"""Pages for staff, by subject. `layout` says how one adds to the menu, the banners and other pages."""
