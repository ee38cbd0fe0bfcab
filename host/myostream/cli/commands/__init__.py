"""One module a command. Each imports what is slow inside `command`, to keep `--help` quick."""
