# No two threads share a line. Thread 0 writes five, which is more than an L1 of 256 bytes holds.
# Under rtm it takes the fallback lock, which aborts the others. Under lazy they queue behind its long commit.
threads:
  - [begin Big, store A, store B, store C, store D, store E, work 1500, commit]
  - [work 500, begin Small, store F, work 3000, commit]
  - [work 1500, begin Small, store G, work 2400, commit]
