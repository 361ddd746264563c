"""Why each workload lost cycles, on which data, and at which source lines."""
