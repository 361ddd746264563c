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
