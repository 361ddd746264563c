# Stores wait in a buffer, and a conflicting request aborts every holder, which then backs off.
eager_lazy:
  versioning: buffer
  resolution: requester_wins
  backoff: true
