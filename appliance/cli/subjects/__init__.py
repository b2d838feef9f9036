"""Where devices and links are wired in. A module here may declare:

configured(store)   a dict from name to service, of those that the settings ask for
demo(store, stack)  starts virtual hardware, points the settings at it, and gives any blueprints for its
                    pages; `stack` is an ExitStack that is closed when the demo ends

Import a device's libraries inside these functions, so that a box without the device never loads them.
"""
