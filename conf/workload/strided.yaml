# Transactions on lines that lie a fixed distance apart, and so can overflow one set of a cache.
strided:
  program: workloads.probes.strided.Strided
  ops: 100
  lines: 9
  stride_bytes: 4096  # keeps to one set of a 32 KiB cache of 8 ways
  writes: true  # false only reads the lines
  skipped_lines: 0  # before the first, which moves all to another set
