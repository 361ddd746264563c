# A DSTM manager under which transactions take turns at giving way.
kindergarten:
  manager: simcore.stm.managers.kindergarten.Kindergarten
  interval: 1200 # cycles
  max_intervals: 100
