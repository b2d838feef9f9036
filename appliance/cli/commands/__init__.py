"""One module for each subcommand, declaring it as `command`."""
