# A DSTM manager that aborts an enemy that is itself waiting.
kill_blocked:
  manager: simcore.stm.managers.kill_blocked.KillBlocked
  interval: 1200 # cycles
  max_intervals: 16
