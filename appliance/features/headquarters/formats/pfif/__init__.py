"""The People Finder Interchange Format, in which registries of missing people share their records."""

MEDIA_TYPE = "application/xml"
# What follows the domain in the ids that a box writes.
PERSON, STAY = "/person.", "/stay."
