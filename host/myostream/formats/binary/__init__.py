"""Binary formats, each read by its established library."""
