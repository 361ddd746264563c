# LogTM, where a load that is usually followed by a store asks for its line exclusively.
store_predictor:
  store_predictor: true
