# RTM with glibc's retry logic: three attempts, and no waiting.
rtm_glibc:
  versioning: cache
  resolution: requester_wins
  capacity: l2
  interrupts: abort
  nesting_limit: 7
  fallback: glibc
  backoff: false
