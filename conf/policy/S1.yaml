# A reader that starves a writer waits for its commit, once both lines of their conflict repeat.
S1:
  magic_wait: same_line_pair
  wait_for: starved_writer
  backoff_first: true
