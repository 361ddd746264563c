# Best-effort, like Arm's TME: all that a transaction touches must fit in the L1.
tme:
  versioning: cache
  resolution: requester_wins
  capacity: l1
  interrupts: defer
  nesting_limit: 255
  fallback: murcia
