"""One module a command, named after it, with the click command as `command`."""
