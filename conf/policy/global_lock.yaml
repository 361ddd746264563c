# A yardstick: one lock in place of all transactions.
global_lock:
  resolution: global_lock
