# A load asks to write its line if the program usually stores there next, and the older transaction wins.
careful:
  store_predictor: true
  resolution: timestamp
