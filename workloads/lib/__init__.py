"""Guest code that several workloads share."""
