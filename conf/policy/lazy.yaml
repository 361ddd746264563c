# Stores wait in a buffer, and a commit aborts whoever has read their lines.
lazy:
  versioning: buffer
  detection: lazy
  resolution: committer_wins
  backoff: false
