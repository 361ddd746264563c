"""The commands for the author of a policy: `tmsweep new` and `tmsweep check`."""
