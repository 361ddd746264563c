# Ours: learns which loads to take as stores and which transactions to queue; writers abort short readers, who wait.
adaptive:
  rules:
    - simcore.policies.adaptive.claims.ClaimLoads
    - simcore.policies.adaptive.strikes.StrikeReaders
    - simcore.policies.adaptive.yields.YieldToWinner
    - simcore.policies.adaptive.turns.TakeTurns
  claims: true
  strikes: true
  yields: true
  queues: true
  claim_share: 0.6957
  claim_doubt: 0.547
  strike_below: 2779
  nack_worth: 179
  yield_below: 8421
  queue_below: 2066
  queue_signs: 2
  queue_margin: 1.151
  lease: 19
