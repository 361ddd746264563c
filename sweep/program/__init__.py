"""Find, hash and import the code of workloads and contention managers."""
