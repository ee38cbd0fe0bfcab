"""The `myostream` command. It parses arguments and prints; it computes nothing."""
