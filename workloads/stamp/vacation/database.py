"""The tables of cars, flights, rooms and customers, and the operations on them."""

from simcore.guest import Array, Struct, address_of, cast, field, i32, inline
from workloads.stamp.allocators import Allocator
from workloads.stamp.sorted_list import ListNode, SortedList, new_list
from workloads.stamp.tree_map import TreeMap

CAR, FLIGHT, ROOM, CUSTOMER = range(4)
KINDS, TABLES = 3, 4
BATCH = 100  # units come and go in multiples of this
ABSENT = -1


class Item(Struct):
    id: i32
    used: i32
    free: i32
    total: i32
    price: i32

    def add_units(self, units: int) -> bool:
        """Units can be taken away only while they are free."""
        free = self.free + units
        if free < 0:
            return False
        self.free = free
        self.total += units
        self.verify()
        return True

    def use_units(self, units: int) -> None:
        self.used += units
        self.free -= units
        self.verify()

    def verify(self) -> None:
        used, free = self.used, self.free
        assert used >= 0 and free >= 0 and used + free == self.total and self.price >= 0, "a damaged item"


class Booking(Struct):
    kind: i32
    id: i32
    price: i32


class Customer(Struct):
    id: i32
    bookings: SortedList


class Database(Struct):
    """Each operation that changes the units in stock, or the bookings, returns by how many."""

    tables: Array[TreeMap] = field(length=TABLES)

    def free_units(self, kind: int, item_id: int) -> int:
        item = self._item(kind, item_id)
        return item.free if item else ABSENT

    def price(self, kind: int, item_id: int) -> int:
        item = self._item(kind, item_id)
        return item.price if item else ABSENT

    def add_item(
        self, kind: int, item_id: int, units: int, price: int, allocator: Allocator, tid: int
    ) -> None:
        item = allocator.new(tid, Item)
        item.id, item.used, item.free, item.total, item.price = item_id, 0, units, units, price
        item.verify()
        self.tables[kind].insert(item_id, address_of(item), allocator, tid)

    def restock(self, kind: int, item_id: int, price: int, allocator: Allocator, tid: int) -> int:
        item = self._item(kind, item_id)
        if item:
            item.add_units(BATCH)
            item.price = price
            item.verify()
        else:
            self.add_item(kind, item_id, BATCH, price, allocator, tid)
        return BATCH

    def withdraw(self, kind: int, item_id: int, allocator: Allocator) -> int:
        """Cars and rooms go a batch at a time. A flight goes whole, and only if nobody has booked it."""
        units = BATCH
        if kind == FLIGHT:
            flight = self._item(kind, item_id)
            if not flight or flight.used:
                return 0
            units = flight.total
        item = self._item(kind, item_id)
        if not item or not item.add_units(-units):
            return 0
        if item.total == 0:
            self.tables[kind].remove(item_id, allocator)
            allocator.free(Item, item)
        return -units

    def add_customer(self, customer_id: int, allocator: Allocator, tid: int) -> None:
        customer = allocator.new(tid, Customer)
        customer.id, customer.bookings = customer_id, new_list(allocator, tid)
        self.tables[CUSTOMER].insert(customer_id, address_of(customer), allocator, tid)

    def ensure_customer(self, customer_id: int, allocator: Allocator, tid: int) -> None:
        if not self._customer(customer_id):
            self.add_customer(customer_id, allocator, tid)

    def reserve(self, customer_id: int, kind: int, item_id: int, allocator: Allocator, tid: int) -> int:
        customer, item = self._customer(customer_id), self._item(kind, item_id)
        if not customer or not item or item.free == 0:
            return 0
        item.use_units(1)
        booking = allocator.new(tid, Booking)
        booking.kind, booking.id, booking.price = kind, item_id, item.price
        if customer.bookings.insert(address_of(booking), _compare_bookings, allocator, tid):
            return 1
        item.use_units(-1)  # the customer already holds it; the original leaks the booking too
        return 0

    def bill(self, customer_id: int) -> int:
        customer = self._customer(customer_id)
        if not customer:
            return ABSENT
        total, node = 0, customer.bookings.dummy.next
        while node:
            total += cast(Booking, node.payload).price
            node = node.next
        return total

    def delete_customer(self, customer_id: int, allocator: Allocator) -> int:
        customer = self._customer(customer_id)
        bookings = customer.bookings
        node = bookings.dummy.next
        while node:
            booking = cast(Booking, node.payload)
            self._item(booking.kind, booking.id).use_units(-1)
            allocator.free(Booking, booking)
            node = node.next
        self.tables[CUSTOMER].remove(customer_id, allocator)
        freed, node = 0, bookings.dummy.next
        while node:
            visited = node
            freed, node = freed + 1, node.next
            allocator.free(ListNode, visited)
        allocator.free(SortedList, bookings)
        allocator.free(Customer, customer)
        return -freed

    @inline
    def _item(self, kind: int, item_id: int) -> Item:
        return cast(Item, self.tables[kind].get(item_id))

    @inline
    def _customer(self, customer_id: int) -> Customer:
        return cast(Customer, self.tables[CUSTOMER].get(customer_id))


def _compare_bookings(first_address: int, second_address: int) -> int:
    first, second = cast(Booking, first_address), cast(Booking, second_address)
    order = first.kind - second.kind
    return order if order else first.id - second.id
