# LogTM with Adaptive Transaction Scheduling: a thread that aborts often queues before it begins.
ats:
  rules: simcore.policies.adaptive_scheduling.AdaptiveScheduling
  alpha: 0.75 # the weight of the past in its contention intensity
  threshold: 0.7
