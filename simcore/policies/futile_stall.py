"""Avoiding futile stalls. Each core learns which static transactions abort often (R) and are short (Stx).
It queues one while R and Stx are set and Ltx is not. Stx and Ltx evict their oldest id when they are full.
"""

from dataclasses import dataclass

from simcore.rules import Attempt, Rules, Start, Table, per_core, per_transaction


@dataclass(frozen=True)
class SerializeShort(Rules):
    a_tx: int = 4
    l_inst: int = 512
    s_inst: int = 128
    table_ids: int = 16

    aborts_often = per_transaction(bool)
    short = per_core(Table("table_ids", key_bits=16))
    long = per_core(Table("table_ids", key_bits=16))

    def may_begin(self, me: Attempt) -> Start:
        if self.aborts_often[me, me.transaction] and me.transaction in self.short[me]:
            return Start.PASS if me.transaction in self.long[me] else Start.QUEUED
        return Start.PASS

    def on_abort(self, me: Attempt) -> None:
        if me.aborts == self.a_tx:
            self.aborts_often[me, me.transaction] = True

    def on_commit(self, me: Attempt) -> None:
        if not self.aborts_often[me, me.transaction]:
            return
        ids = self.short[me] if me.instructions <= self.l_inst else self.long[me]
        if ids.is_full and me.transaction not in ids:
            ids.discard(ids.oldest)
        ids.add(me.transaction)
        if me.instructions <= self.s_inst:
            self.long[me].discard(me.transaction)
