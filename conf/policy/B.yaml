# The baseline, LogTM: a requester stalls, and aborts only if it may be part of a deadlock.
B:
  resolution: possible_cycle
