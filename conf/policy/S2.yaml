# A reader that starves a writer waits for its commit, once that writer aborts it twice on one line.
S2:
  magic_wait: same_enemy_line
  wait_for: starved_writer
  backoff_first: true
