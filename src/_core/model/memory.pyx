"""Carries proofs and splits from one problem to the next."""

from sumratios._core.model.matrix cimport add_entry


cdef extern from *:
    """
    // Without memory these drop the item, since nothing may raise while the lock is held.
    // A list never moves, so that its items can be read without the lock.
    template <class List, class Item> bool try_append(List& list, Item& item, size_t most) {
        try { list.reserve(most); list.push_back(std::move(item)); } catch (...) { return false; }
        return true;
    }
    template <class Map, class Item> void try_store(Map& map, size_t key, Item& item) {
        try { map[key].swap(item); } catch (...) {}
    }
    """
    bint try_append(vector[Proof]& proofs, Proof& proof, size_t most) noexcept nogil
    void try_store(
        unordered_map[size_t, vector[double]]& splits, size_t place, vector[double]& split
    ) noexcept nogil

cdef size_t MOST_PROOFS = 1000  # the first ones cut most, and age best
cdef size_t MOST_ENTRIES = 3_000_000


cdef class Memory:
    cdef int clear(self) except -1 nogil:
        self.row_scale.clear()
        self.proofs.clear()
        self.recalled.clear()
        self.splits.clear()
        self.recalled_splits.clear()
        self.guess.clear()
        self.entries = 0
        if self.snapshot is not None:
            with gil:
                self.snapshot = None

    def recall(self, Memory earlier):
        """Take what a solve has left, or else what it was given."""
        if earlier.row_scale.size() != self.row_scale.size():
            return
        if earlier.proofs.empty():
            self.recalled.swap(earlier.recalled)
            self.recalled_splits.swap(earlier.recalled_splits)
        else:
            self.recalled.swap(earlier.proofs)
            self.recalled_splits.swap(earlier.splits)

    cdef bint _has_room(self, double share) noexcept nogil:
        if self.row_scale.empty():
            return False
        return self.proofs.size() < share * MOST_PROOFS and self.entries < share * MOST_ENTRIES

    cdef int note(self, vector[double]& weights, size_t place) except -1 nogil:
        """Keep a proof. Return its number, counted from 1, or 0 if there is no room."""
        cdef Proof proof
        self.lock.lock()
        cdef bint has_room = self._has_room(1)
        self.lock.unlock()
        if not has_room:
            return 0
        proof.place = place
        for r in range(weights.size()):
            if weights[r] != 0:
                add_entry(proof.weights, r, weights[r] * self.row_scale[r])
        return self._store(proof, 1)

    cdef int note_split(self, size_t place, vector[double]& split) except -1 nogil:
        """It takes the contents of `split`."""
        self.lock.lock()
        if self._has_room(1):
            try_store(self.splits, place, split)
        self.lock.unlock()

    cdef int _store(self, Proof& proof, double share) except -1 nogil:
        """Return its number among the proofs, counted from 1, or 0 if there is no room."""
        cdef size_t entries = proof.weights.index.size()
        cdef int number = 0
        self.lock.lock()
        if self._has_room(share) and try_append(self.proofs, proof, MOST_PROOFS):
            self.entries += entries
            number = self.proofs.size()
        self.lock.unlock()
        return number

    cdef int keep(self, size_t k) except -1 nogil:
        """Pass on a recalled proof that has been of use again. New ones get their share of room."""
        cdef Proof proof = self.recalled[k]
        return self._store(proof, 0.67)

    cdef int read(self, size_t k, vector[double]& weights) except -1 nogil:
        cdef SparseRow* proof = &self.recalled[k].weights
        weights.assign(self.row_scale.size(), 0)
        for e in range(proof.index.size()):
            weights[proof.index[e]] = proof.value[e] / self.row_scale[proof.index[e]]
