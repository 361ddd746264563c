# @package _global_
# python -m sweep +experiment=ruby
# How close are our numbers to those of GEMS's own simulator? These are its cases, with its seeds.
defaults:
  - override /workload:
      [btree, contention, deque, prioque, slist, barnes, cholesky, radiosity, raytrace, genome, kmeans, vacation]
  - override /policy:
      [B, T, hybrid_resolution, store_predictor, lazy, lazy_backoff, eager_lazy, eager_lazy_timestamp]

seeds: 2
cases:
  - {workload: barnes, policy: B, seeds: 1}
  - {workload: barnes, policy: B, threads: 31, workload.barnes.steps: 2}
  - {workload: btree, policy: B, seeds: 1}
  - {workload: btree, policy: B, threads: 4, workload.btree.ops: 8192}
  - {workload: btree, policy: B, threads: 8, workload.btree.ops: 8192}
  - &btree {workload: btree, threads: 16, workload.btree.ops: 8192}
  - {workload: btree, policy: B, threads: 31, workload.btree.ops: 8192}
  - {workload: btree, policy: B, threads: 16, workload.btree.ops: 8192, machine.link_latency: 28}
  - {workload: btree, policy: B, threads: 16, workload.btree.ops: 8192, machine.link_latency: 7}
  - {workload: cholesky, policy: B, seeds: 1}
  - {workload: cholesky, policy: B, threads: 31, workload.cholesky.grid_rows: 8, workload.cholesky.grid_columns: 9}
  - {workload: contention, policy: B, seeds: 1}
  - {workload: contention, policy: B, threads: 4, workload.contention.ops: 256}
  - {workload: contention, threads: 16, workload.contention.ops: 256}
  - {workload: contention, policy: B, threads: 31, workload.contention.ops: 256}
  - {workload: deque, policy: B, seeds: 1}
  - {workload: deque, policy: B, threads: 4, workload.deque.ops: 1024}
  - {workload: deque, policy: B, threads: 8, workload.deque.ops: 1024}
  - {workload: deque, threads: 16, workload.deque.ops: 1024}
  - {workload: deque, policy: B, threads: 31, workload.deque.ops: 1024}
  - {workload: deque, policy: B, threads: 16, workload.deque.ops: 1024, machine.link_latency: 28}
  - {workload: deque, policy: B, threads: 16, workload.deque.ops: 1024, machine.link_latency: 7}
  - {workload: genome, policy: [B, T, hybrid_resolution, store_predictor, lazy, lazy_backoff, eager_lazy]}
  - {workload: kmeans, policy: B, seeds: 1}
  - workload: kmeans
    policy: &designs [B, lazy, lazy_backoff, eager_lazy, eager_lazy_timestamp]
    threads: 16
    workload.kmeans.points: 512
  - {workload: prioque, policy: B, seeds: 1}
  - {workload: prioque, policy: B, threads: 4, workload.prioque.ops: 2048}
  - {workload: prioque, policy: B, threads: 8, workload.prioque.ops: 2048}
  - {workload: prioque, threads: 16, workload.prioque.ops: 2048}
  - {workload: prioque, policy: B, threads: 31, workload.prioque.ops: 2048}
  - {workload: prioque, policy: B, threads: 16, workload.prioque.ops: 2048, machine.link_latency: 28}
  - {workload: prioque, policy: B, threads: 16, workload.prioque.ops: 2048, machine.link_latency: 7}
  - {workload: radiosity, policy: B, seeds: 1}
  - {workload: radiosity, policy: B, threads: 31, workload.radiosity.tasks: 256}
  - workload: raytrace
    policy: B
    threads: 31
    workload.raytrace.width: 32
    workload.raytrace.height: 32
    workload.raytrace.tile_side: 4
    workload.raytrace.job_side: 2
  - {workload: slist, policy: B, seeds: 1}
  - {workload: slist, policy: B, threads: 4, workload.slist.ops: 128}
  - {workload: slist, policy: B, threads: 16, workload.slist.ops: 128}
  - {workload: slist, policy: B, threads: 31, workload.slist.ops: 128}
  - {workload: vacation, policy: B, seeds: 1}
  - &vacation {workload: vacation, policy: *designs, threads: 16, workload.vacation.transactions: 2048}

  # Signatures.
  - &small {workload: genome, policy: B, policy.B.signature: {kind: bit_select, bits: 512}}
  - &large {workload: genome, policy: B, policy.B.signature: {kind: bit_select, bits: 2048}}
  - &hashed {workload: genome, policy: B, policy.B.signature: {kind: h3, bits: 2048, hashes: 4}}
  - {<<: [*btree, *small], policy: B}
  - {<<: [*btree, *large], policy: B}
  - {<<: [*btree, *hashed], policy: B}
  - {<<: [*vacation, *small], policy: B}
  - {<<: [*vacation, *large], policy: B}
  - {<<: [*vacation, *hashed], policy: B}
