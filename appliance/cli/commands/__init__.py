"""The core's subcommands, one to a module."""
