# Best-effort, like Intel's RTM: writes must fit in the L1, and reads in the L1 or the L2.
rtm:
  versioning: cache
  resolution: requester_wins
  capacity: l2
  interrupts: abort
  nesting_limit: 7
  fallback: murcia
