# LogTM: in a conflict the requester stalls, and aborts only if it may be part of a deadlock.
B:
  resolution: possible_cycle
