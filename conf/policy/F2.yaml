# Short transactions that have aborted 2 times in a row run one at a time.
F2:
  serialize:
    a_tx: 2
    l_inst: 512
    s_inst: 128
