# S3 and F4 together: readers wait for a writer that they starve, and short transactions that keep
# aborting run one at a time.
H:
  magic_wait: same_line
  wait_for: starved_writer
  backoff_first: true
  serialize:
    a_tx: 4
    l_inst: 512
    s_inst: 128
