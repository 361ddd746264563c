# EL with timestamps: an older requester aborts the holders, and a younger one stalls.
eager_lazy_timestamp:
  versioning: buffer
  resolution: timestamp
  backoff: false
