"""The subcommands of `adjustlib`."""
