# A reader that starves a writer waits for its commit, once it aborts twice in a row on one line.
S3:
  magic_wait: same_line
  wait_for: starved_writer
  backoff_first: true
