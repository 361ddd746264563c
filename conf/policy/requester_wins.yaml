# Every holder in conflict with a request aborts, and then backs off.
requester_wins:
  rules: simcore.policies.requester_wins.RequesterWins
  resolution: none
