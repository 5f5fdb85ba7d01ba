"""Reuses the duals of earlier LPs to shrink the polygons, at a hundredth of an LP's cost.

An LP's proof bounds a sum with one part per ratio. That holds whatever the polygons are. As they
shrink, each part's minimum rises, which leaves less room for the others.
"""

from libc.math cimport INFINITY, fabs
from libc.string cimport memcmp

from sumratios._core.geometry.envelope cimport Clips, minimum, restrict
from sumratios._core.geometry.polygon cimport Point, nearly_holds
from sumratios._core.model.memory cimport Proof
from sumratios._core.tolerances cimport SUM_ROUNDING

cdef size_t KEPT = 100
cdef int MOST_PASSES = 4, RECALL_PASSES = 20
cdef double RETRY = 0.99  # a polygon that resisted is tried again with this share of the room


cdef class Certificates:
    def __init__(self, PolygonColumns columns):
        self.columns = columns

    cdef int reset(self) except -1 nogil:
        cdef size_t ratios = self.columns.ratios.size()
        self.seen.clear()
        self.seen.resize(ratios)
        self.version.assign(ratios, 0)
        self.recalled.clear()
        self.count = self.place = 0
        self.is_plain = ratios == <size_t>self.columns.model.p and (
            self.columns.model.caps.empty() and self.columns.model.integers.empty()
        )

    cdef Certificate* record(self, double room) except NULL nogil:
        """Keep the last solve's tilts, whose sum may exceed its minimum by `room`."""
        cdef Certificate* certificate = self._next_slot()
        certificate.parts.resize(self.seen.size())
        certificate.level, certificate.idle = room, 0
        for k in range(self.seen.size()):
            certificate.parts[k].tilt = self.columns.ratios[k].tilt
            # The slopes may be the rounding error that is left of a cancellation. Over another
            # polygon, with larger N and D, that would look like a proof.
            certificate.parts[k].tilt.blur = self.columns.region.blur
            certificate.parts[k].version = -1
            certificate.level += self.columns.ratios[k].least
        certificate.source = -1
        if self.log is not None:
            certificate.logged = self.log.last_sum()
        cdef vector[double]* weights = self.columns.region.proof_weights()
        if self.is_plain and weights != NULL:
            certificate.source = self.columns.model.memory.note(weights[0], self.place) - 1
        return certificate

    cdef int recall(self, double cutoff) except -1 nogil:
        """Derive a similar problem's proofs for this node again, for `replay_recalled`."""
        cdef vector[double] weights
        cdef Certificate certificate
        cdef size_t k, i
        self.recalled.clear()
        if cutoff == INFINITY:
            return 0
        certificate.parts.resize(self.columns.model.p)
        certificate.idle = 0
        for k in range(self.columns.model.memory.recalled.size()):
            if self.columns.model.memory.recalled[k].place != self.place:
                continue
            self.columns.model.memory.read(k, weights)
            row = self.columns.model.linear_row
            share = weights[row] = max(weights[row], 0.0)
            certificate.source = k
            certificate.level = share * cutoff + SUM_ROUNDING * fabs(share * cutoff)
            certificate.level -= self.columns.region.prove_again(weights)
            for i in range(certificate.parts.size()):
                row, certificate.parts[i].version = self.columns.ratios[i].row, -1
                certificate.parts[i].tilt = Tilt(
                    share * self.columns.model.weight[i], -weights[row], -weights[row + 1],
                    Point(0, 0, 0), self.columns.region.blur,
                )
            if certificate.level < INFINITY:
                self.recalled.push_back(certificate)

    cdef bint replay_recalled(self) except -1 nogil:
        """Apply the recalled ones, and pass on those that cut. False if no point is left.

        Those that have stopped cutting are tried ever more rarely.
        """
        if self.recalled.empty() or not self._note_changes():
            return True
        for _ in range(RECALL_PASSES):
            total = 0
            for k in range(self.recalled.size()):
                certificate = &self.recalled[k]
                certificate.idle += 1
                if not _is_power_of_two(certificate.idle):
                    continue
                shrunk = self._shrink(certificate)
                if shrunk:
                    certificate.idle = 0
                if shrunk and certificate.source >= 0:
                    self.columns.model.memory.keep(certificate.source)
                    certificate.source = -1
                if shrunk < 0:
                    return False
                total += shrunk
            if total < 2 * <int>self.seen.size():
                break
        return True

    cdef Certificate* _next_slot(self) except NULL nogil:
        if self.recent.size() == self.count < KEPT:
            self.recent.resize(self.recent.size() + 1)
        self.count += 1
        return &self.recent[(self.count - 1) % KEPT]

    cdef int enter_node(self) except -1 nogil:
        for k in range(self.seen.size()):
            self.version[k] += 1
        self.entered = self.version
        if not self.columns.model.integers.empty():  # proofs rest on their node's integer bounds
            self.count = 0

    cdef bint apply(self, Certificate* certificate) except -1 nogil:
        """False if no point is left."""
        return not self._note_changes() or self._shrink(certificate) >= 0

    cdef bint replay(self, bint thorough) except -1 nogil:
        """Apply the certificates, newest first, while they cut. False if no point is left.

        Unless `thorough`, those that have stopped cutting are tried ever more rarely.
        """
        if self.seen.empty() or self.count == 0 or not self._note_changes():
            return True
        for turn in range(MOST_PASSES):
            total = 0
            for age in range(min(self.count, KEPT)):
                certificate = &self.recent[(self.count - 1 - age) % KEPT]
                certificate.idle += 1
                if not (_is_power_of_two(certificate.idle) or (thorough and turn == 0)):
                    continue
                shrunk = self._shrink(certificate)
                if shrunk and certificate.source >= 0 and self.recalled.empty():
                    _note_use(self, certificate)
                if shrunk < 0:
                    return False
                if shrunk:
                    certificate.idle, total = 0, total + shrunk
            if total == 0:
                break
        return True

    cdef bint _note_changes(self) noexcept nogil:
        """Note which polygons have changed. False if one is open: rounding has no bound there."""
        for k in range(self.seen.size()):
            polygon = &self.columns.ratios[k].polygon
            if polygon.is_open:
                return False
            if polygon.size != self.seen[k].size or memcmp(
                polygon.vertex, self.seen[k].vertex, polygon.size * sizeof(Point)
            ):
                self.seen[k] = polygon[0]
                self.version[k] += 1
        return True

    cdef int _shrink(self, Certificate* certificate) except -2 nogil:
        """Return how many polygons shrank, or -1 if no point is left."""
        cdef double room = certificate.level
        cdef int shrunk = 0
        cdef Clips made
        for k in range(self.seen.size()):
            part = &certificate.parts[k]
            if part.version != self.version[k]:
                # In one node an earlier minimum stays a bound, and is exact while its point stays.
                if part.version < self.entered[k] or not nearly_holds(&self.seen[k], part.lowest):
                    part.least = minimum(&self.seen[k], &part.tilt, &part.lowest)
                    part.tried = INFINITY
                part.version = self.version[k]
            room -= part.least
        if room < 0:
            if self.log is not None:
                self.log.close(certificate.logged)
            return -1
        for k in range(self.seen.size()):
            ratio, part = &self.columns.ratios[k], &certificate.parts[k]
            if not part.least + room < part.tried:
                continue
            part.tried = part.least + RETRY * room
            if restrict(&ratio.polygon, &part.tilt, part.least + room, &made):
                if self.log is not None:
                    for i in range(made.size):
                        self.log.cut_polygon(
                            k, made.a[i], made.b[i], made.level[i], certificate.logged
                        )
                self.seen[k] = ratio.polygon
                self.version[k] += 1
                if ratio.polygon.size == 0:
                    return -1
                ratio.changed = True
                shrunk += 1
        return shrunk


cdef int _note_use(Certificates certificates, Certificate* certificate) except -1 nogil:
    """Keep another node's proof for the node in hand too, so that a replay there lacks none.

    It is for nodes without recalled proofs. In the others, such copies would pile up.
    """
    cdef Proof* original = &certificates.columns.model.memory.proofs[certificate.source]
    if original.place == certificates.place:
        return 0
    cdef Proof proof = original[0]
    proof.place = certificates.place
    certificate.source = certificates.columns.model.memory._store(proof, 1) - 1


cdef inline bint _is_power_of_two(int count) noexcept nogil:
    return count & (count - 1) == 0
