# LogTM, where an aborted transaction waits for its enemy to finish instead of backing off.
always_wait:
  magic_wait: always
