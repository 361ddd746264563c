"""Links: making them, and replacing each that is too coarse by four finer ones."""

from simcore.guest import NULL, Memory, transaction
from workloads.splash2.radiosity.mesh import Mesh
from workloads.splash2.radiosity.optics import face_each_other, form_factor
from workloads.splash2.radiosity.pools import ListPool
from workloads.splash2.radiosity.records import UNKNOWN, Element, Link, brightness

_MANY_LINKS = 10  # an element that has kept more halves its tolerance


class Refiner:
    def __init__(self, memory: Memory, mesh: Mesh, max_links: int, tolerance: float, min_area: float) -> None:
        self.mesh, self.tolerance, self.min_area = mesh, tolerance, min_area
        self.links = ListPool(memory, Link, max_links, "link")

    def connect(self, receiver: Element, source: Element) -> None:
        """Give the receiver a pending link, if the two face each other."""
        if not face_each_other(receiver, source):
            return
        factor, uncertainty = form_factor(receiver, source)
        link = self.links.take()
        link.source, link.form_factor = source, factor
        link.uncertainty, link.visibility = uncertainty, UNKNOWN
        with transaction("pending_push"):
            link.next, receiver.pending = receiver.pending, link
            receiver.pending_count += 1

    def judge_links(self, tid: int, element: Element) -> None:
        with transaction("links_detach"):
            links = element.links
            element.links, element.link_count = NULL, 0
        self._judge(tid, element, links)

    def judge_pending(self, tid: int, element: Element) -> None:
        """Once their visibility is known."""
        with transaction("pending_detach"):
            links = element.pending
            element.pending, element.pending_count = NULL, 0
        self._judge(tid, element, links)

    def _judge(self, tid: int, element: Element, link: Link) -> None:
        first: Link = NULL
        last: Link = NULL
        kept = 0
        while link:
            following = link.next
            if self._is_fine(element, link):
                if last:
                    last.next = link
                else:
                    first = link
                last, kept = link, kept + 1
            else:
                self._refine(tid, element, link.source)
                self.links.give_back(link)
            link = following
        if kept:
            with transaction("links_splice"):
                last.next, element.links = element.links, first
                element.link_count += kept

    def _is_fine(self, element: Element, link: Link) -> bool:
        visibility, uncertainty = link.visibility, link.uncertainty
        doubt = 1.0 if 0 < visibility < 1 else 0.1
        error = visibility * uncertainty + doubt * (link.form_factor + uncertainty)
        tolerance = self.tolerance / 2 if element.link_count > _MANY_LINKS else self.tolerance
        if error * brightness(link.source.radiosity.get()) <= tolerance:
            return True
        return max(element.area, link.source.area) <= self.min_area

    def _refine(self, tid: int, receiver: Element, source: Element) -> None:
        if receiver.area > source.area:
            self.mesh.subdivide(tid, receiver)
            for index in range(4):
                self.connect(receiver.children[index], source)
        else:
            self.mesh.subdivide(tid, source)
            for index in range(4):
                self.connect(receiver, source.children[index])
