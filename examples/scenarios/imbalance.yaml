# No two threads share a line, but thread 0 has far more work. The others wait for it at the barrier.
# No policy can help, and the diagnosis says so: the main cause is barrier imbalance.
threads:
  - [begin Long, store A, work 9000, commit, barrier]
  - [begin Short, store B, work 1000, commit, barrier]
  - [begin Short, store C, work 1000, commit, barrier]
