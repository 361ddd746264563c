# @package _global_
# python -m sweep +experiment=design_findings
# Do nine published findings about HTM designs hold here? Livelocks meet the cycle limit, so the exit code is 1.
defaults:
  - override /workload:
      [btree, contention, deque, prioque, slist, barnes, cholesky, radiosity, raytrace, genome, kmeans, vacation,
       strided, histogram]
  - override /policy: [B, lazy, eager_lazy, rtm, tme, eager_lazy_timestamp, store_predictor]

seeds: 8
cycle_limit: 200_000_000
cases:
  # 1 and 2: the unbounded designs.
  - workload:
      [btree, contention, deque, prioque, slist, barnes, cholesky, radiosity, raytrace, genome, kmeans, vacation]
    policy: [B, lazy, eager_lazy]

  # 3: livelock.
  - workload: contention
    policy: [eager_lazy, eager_lazy_timestamp]
    policy.eager_lazy.backoff: false
    cycle_limit: 100_000_000

  # 4: growing contention.
  - &migratory {workload: [deque, prioque], policy: [B, lazy, store_predictor]}
  - {<<: *migratory, threads: 2}
  - {<<: *migratory, threads: 4}
  - {<<: *migratory, threads: 8}
  - {<<: *migratory, threads: 16}

  # 5 and 6: signatures.
  - {workload: vacation, policy: B, policy.B.signature: {kind: h3, bits: 512, hashes: 4, parallel: false}}
  - {workload: vacation, policy: B, policy.B.signature: {kind: h3, bits: 512, hashes: 4}}
  - {workload: vacation, policy: B, policy.B.signature: {kind: h3, bits: 2048, hashes: 4}}
  - {workload: vacation, policy: B, policy.B.signature: {kind: bit_select, bits: 512, hashes: 4}}
  - {workload: vacation, policy: B, policy.B.signature: {kind: bit_select, bits: 2048, hashes: 4}}
  - {workload: [genome, kmeans, vacation], policy: B, policy.B.signature: {kind: bit_select, bits: 512, hashes: 1}}

  # 7: lemmings.
  - &locking {workload: [btree, genome, kmeans, vacation], policy: rtm}
  - {<<: *locking, policy.rtm.avoid_lemming: false}

  # 8: capacity.
  - &one_set {workload: strided, policy: [rtm, tme], machine.l1_ways: 8}
  - {<<: *one_set, workload.strided.lines: 8}
  - {<<: *one_set, workload.strided.writes: false}
  - {<<: *one_set, workload.strided.writes: false, workload.strided.stride_bytes: 1_048_576}
  # The next two were added after the results were seen.
  - {<<: *one_set, workload.strided.lines: 8, workload.strided.skipped_lines: 1}
  - <<: *one_set
    workload.strided: {lines: 17, writes: false, stride_bytes: 1_048_576}
  - &shrinking {workload: vacation, policy: [rtm, tme], machine.l1_ways: 8}
  - {<<: *shrinking, machine.l1_bytes: 65_536}
  - {<<: *shrinking, machine.l1_bytes: 16_384}
  - {<<: *shrinking, machine.l1_bytes: 8192}
  - {<<: *shrinking, machine.l1_bytes: 4096}
  - {<<: *shrinking, machine.l1_bytes: 2048}

  # 9: gem5's example.
  - workload: histogram
    policy: tme
    policy.tme: {fallback_attempts: 3, avoid_lemming: false, backoff: false}
