# Timestamps: in a conflict an older requester aborts every younger holder.
T:
  resolution: timestamp
