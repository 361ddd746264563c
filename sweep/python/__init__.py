"""What stands behind the package `tmsweep`, as `sweep.cli` stands behind the command."""
