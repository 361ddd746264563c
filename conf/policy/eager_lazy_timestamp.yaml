# Stores wait in a buffer. An older requester aborts the holders, and a younger one stalls.
eager_lazy_timestamp:
  versioning: buffer
  resolution: timestamp
  backoff: false
