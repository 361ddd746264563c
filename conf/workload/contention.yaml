# Long transactions of reads and writes, which all start on one small array.
contention:
  program: workloads.gems.contention.Contention
  ops: 1024
  small_elements: 1
  big_elements: 1024
  size: 64  # a transaction's nominal number of accesses
  phase_shares: [0.1, 0.8, 0.1]
  phase_arrays: [small, big, big]
  phase_reads: [0.1, 0.9, 0.9]
  duty_cycle: 0.5
