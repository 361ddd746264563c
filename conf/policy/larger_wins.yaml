# The transaction that has touched fewer lines aborts, and then backs off.
larger_wins:
  rules: simcore.policies.larger_wins.LargerWins
  resolution: none
