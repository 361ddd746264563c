# Stores wait in a buffer, and a commit aborts whoever has read their lines, who then backs off.
lazy_backoff:
  versioning: buffer
  detection: lazy
  resolution: committer_wins
  backoff: true
