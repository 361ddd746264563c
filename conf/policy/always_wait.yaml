# LogTM, where an aborted transaction waits for its enemy to commit instead of backing off.
always_wait:
  magic_wait: always
