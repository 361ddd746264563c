"""Tellers move money between accounts, and each counts the transfers that it has made."""

from dataclasses import dataclass

from simcore import Setup, Workload, expect, require_range
from simcore.guest import Array, Inline, Struct, i32, transaction, work

OPENING_BALANCE = 1000


class Account(Struct, align=64):
    balance: i32


class Teller(Struct):
    transfers: i32


class Order(Struct):
    payer: i32
    payee: i32
    amount: i32


@dataclass
class Bank(Workload):
    accounts: int = 1024
    transfers: int = 128  # by each teller

    default_threads = 16

    def __post_init__(self) -> None:
        require_range(self, "accounts", 2, 1_000_000)
        require_range(self, "transfers", 0, 10_000)

    def setup(self, setup: Setup) -> None:
        self.threads = setup.threads
        self.ledger: Array[Account] = setup.memory.array(Inline[Account], self.accounts, alone=True)
        self.tellers: Array[Teller] = setup.memory.array(Inline[Teller], self.threads, alone=True)
        self.orders: Array[Order] = setup.memory.array(Inline[Order], self.threads * self.transfers)
        self.expected = [OPENING_BALANCE] * self.accounts
        for number in range(self.accounts):
            self.ledger[number].balance = OPENING_BALANCE
        for number in range(self.threads * self.transfers):
            order = self.orders[number]
            order.payer, order.payee = setup.rng.choice(self.accounts, 2, replace=False).tolist()
            order.amount = int(setup.rng.integers(1, 100))
            self.expected[order.payer] -= order.amount
            self.expected[order.payee] += order.amount

    def thread(self, tid: int) -> None:
        for number in range(tid * self.transfers, (tid + 1) * self.transfers):
            order = self.orders[number]
            payer, payee, amount = order.payer, order.payee, order.amount
            with transaction("transfer"):
                self.tellers[tid].transfers += 1
                self.ledger[payer].balance -= amount
                self.ledger[payee].balance += amount
            work(200)  # the next customer steps up

    def check(self) -> None:
        for number, balance in enumerate(self.expected):
            expect(self.ledger[number].balance == balance, f"account {number} has the wrong balance")
        for tid in range(self.threads):
            expect(self.tellers[tid].transfers == self.transfers, f"teller {tid} miscounted")
