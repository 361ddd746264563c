# DSTM. Always aborts the enemy.
aggressive:
  manager: simcore.stm.managers.aggressive.Aggressive
