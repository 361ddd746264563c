# Short transactions that have aborted 8 times in a row run one at a time.
F8:
  serialize:
    a_tx: 8
    l_inst: 512
    s_inst: 128
