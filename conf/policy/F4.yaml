# Short transactions that have aborted 4 times in a row run one at a time.
F4:
  serialize:
    a_tx: 4
    l_inst: 512
    s_inst: 128
