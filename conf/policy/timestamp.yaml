# A DSTM manager that favours the older transaction, unless it seems to have stopped.
timestamp:
  manager: simcore.stm.managers.timestamp.Timestamp
  interval: 1200 # cycles
  max_intervals: 8
