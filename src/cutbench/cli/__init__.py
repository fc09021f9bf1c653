"""The `cutbench` command."""
