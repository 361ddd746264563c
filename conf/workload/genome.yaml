# STAMP's gene sequencer, which rebuilds a gene from overlapping segments.
genome:
  program: workloads.stamp.genome.Genome
  gene_length: 256
  segment_length: 16
  segments: 16384
  allocator: pools  # one for each thread; or malloc, the C library's heap with its single lock
