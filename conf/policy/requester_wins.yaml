# Every holder in conflict with a request aborts, and then backs off.
requester_wins:
  resolution: requester_wins
