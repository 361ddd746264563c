# RTM with power transactions: one thread at a time wins every conflict, instead of taking the lock.
rtm_power:
  versioning: cache
  resolution: requester_wins
  capacity: l2
  interrupts: abort
  nesting_limit: 7
  fallback: power
