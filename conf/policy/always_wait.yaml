# B, with magic waiting instead of backoff after every abort.
always_wait:
  magic_wait: always
