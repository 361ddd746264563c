# A DSTM manager like Karma, where a blocked transaction adds its priority to its blocker's.
eruption:
  manager: simcore.stm.managers.eruption.Eruption
  interval: 1200 # cycles
