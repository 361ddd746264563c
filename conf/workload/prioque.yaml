prioque:
  program: workloads.gems.prioque.Prioque
  ops: 8192
  entries: 256
  keys: 2048
  random: shared  # or lcg, a generator for each thread
