"""Reuses the duals of earlier LPs to shrink the polygons, at a hundredth of an LP's cost.

An LP's proof bounds a sum with one part per ratio. That holds whatever the polygons are. As they
shrink, each part's minimum rises, which leaves less room for the others.
"""

from sumratios._core.columns cimport Ratio
from sumratios._core.envelope cimport minimum, restrict
from sumratios._core.polygon cimport Point

cdef size_t KEPT = 48
cdef int MOST_PASSES = 4


cdef class Certificates:
    def __init__(self, PolygonColumns columns):
        self.columns = columns
        self.least.resize(columns.ratios.size())

    cdef Certificate* record(self, double room) except NULL:
        """Keep the last solve's tilts, whose sum may exceed its minimum by `room`."""
        cdef size_t k
        if self.recent.size() < KEPT:
            self.recent.resize(self.recent.size() + 1)
        cdef Certificate* certificate = &self.recent[self.count % KEPT]
        self.count += 1
        certificate.tilts.resize(self.least.size())
        certificate.level, certificate.idle = room, 0
        for k in range(self.least.size()):
            certificate.tilts[k] = self.columns.ratios[k].tilt
            # The slopes may be the rounding error that is left of a cancellation. Over another
            # polygon, with larger N and D, that would look like a proof.
            certificate.tilts[k].blur = self.columns.region.blur
            certificate.level += self.columns.ratios[k].least
        return certificate

    cdef void forget(self) noexcept:
        self.recent.clear()
        self.count = 0

    cdef int apply(self, Certificate* certificate) noexcept nogil:
        """Return how many polygons shrank, or -1 if no point is left."""
        cdef double room = certificate.level
        cdef Ratio* ratio
        cdef Point lowest
        cdef size_t k
        cdef int shrunk = 0
        for k in range(self.least.size()):
            if self.columns.ratios[k].polygon.is_open:  # no blur is small enough at infinity
                return 0
            self.least[k] = minimum(&self.columns.ratios[k].polygon, &certificate.tilts[k], &lowest)
            room -= self.least[k]
        if room < 0:
            return -1
        for k in range(self.least.size()):
            ratio = &self.columns.ratios[k]
            if restrict(&ratio.polygon, &certificate.tilts[k], self.least[k] + room):
                if ratio.polygon.size == 0:
                    return -1
                ratio.changed = True
                shrunk += 1
        return shrunk

    cdef bint replay(self, bint thorough) noexcept:
        """Apply the recent certificates, newest first, while they bite. False if no point is left.

        Unless `thorough`, those that have stopped biting are tried ever more rarely.
        """
        cdef size_t age
        cdef int turn, shrunk = 0, total
        cdef Certificate* certificate
        if self.least.empty():
            return True
        with nogil:
            for turn in range(MOST_PASSES):
                total = 0
                for age in range(self.recent.size()):
                    certificate = &self.recent[(self.count - 1 - age) % KEPT]
                    certificate.idle += 1
                    if certificate.idle & (certificate.idle - 1) and not (thorough and turn == 0):
                        continue
                    shrunk = self.apply(certificate)
                    if shrunk < 0:
                        break
                    if shrunk:
                        certificate.idle, total = 0, total + shrunk
                if total == 0 or shrunk < 0:
                    break
        return shrunk >= 0
