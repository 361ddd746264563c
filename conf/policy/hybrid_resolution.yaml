# LogTM, except that an older writer aborts younger readers.
hybrid_resolution:
  resolution: hybrid
