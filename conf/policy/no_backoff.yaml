# LogTM, restarting at once after an abort.
no_backoff:
  backoff: false
