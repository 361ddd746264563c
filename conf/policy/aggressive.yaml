# A DSTM manager that always aborts the enemy.
aggressive:
  manager: simcore.stm.managers.aggressive.Aggressive
