"""The `sunpace` command. Its modules are private; the command line is the interface."""
