# Karma in hardware: favours the transaction that has touched more lines since its last commit.
htm_karma:
  rules: simcore.policies.karma.Karma
  resolution: none
