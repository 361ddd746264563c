# LL, with linear backoff after an abort.
lazy_backoff:
  versioning: buffer
  detection: lazy
  resolution: committer_wins
  backoff: true
