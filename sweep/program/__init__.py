"""Find, hash and import the code of workloads."""
