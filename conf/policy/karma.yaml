# A DSTM manager that favours the transaction that has opened more objects.
karma:
  manager: simcore.stm.managers.karma.Karma
  interval: 1200 # cycles
