"""The `fairbound` command."""
