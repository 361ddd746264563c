# @package _global_
# The programs as we think that the study ran them. docs/fidelity.md says how these readings were found.
workload:
  btree: {_if_chosen_: true, shares: false, check_searches: true}
  deque: {_if_chosen_: true, random: solaris}
  prioque: {_if_chosen_: true, random: solaris}
  slist: {_if_chosen_: true, random: solaris, check_searches: true}
  genome: {_if_chosen_: true, allocator: malloc}
  vacation: {_if_chosen_: true, allocator: malloc}
