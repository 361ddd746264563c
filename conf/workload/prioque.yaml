# A priority queue of cached keys, in which most accesses go to the same few.
prioque:
  program: workloads.gems.prioque.Prioque
  ops: 8192
  entries: 256
  keys: 2048
  random: shared  # or solaris, with that library's layout; or lcg, a generator for each thread
