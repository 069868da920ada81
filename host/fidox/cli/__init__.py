"""The `fidox` command."""
