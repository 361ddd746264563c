genome:
  program: workloads.stamp.genome.Genome
  gene_length: 256
  segment_length: 16
  segments: 16384
