"""Find, hash and import the code of workloads, rules and contention managers."""
