"""Carries proofs and splits from one problem to the next."""

cdef size_t MOST_PROOFS = 1000  # the first ones cut most, and age best
cdef size_t MOST_ENTRIES = 3_000_000


cdef class Memory:
    def recall(self, Memory earlier):
        if earlier.row_scale.size() != self.row_scale.size():
            return
        if earlier.proofs.empty():
            self.recalled, self.recalled_splits = earlier.recalled, earlier.recalled_splits
        else:
            self.recalled, self.recalled_splits = earlier.proofs, earlier.splits

    cdef bint has_room(self, double share) noexcept:
        if self.row_scale.empty():
            return False
        return self.proofs.size() < share * MOST_PROOFS and self.entries < share * MOST_ENTRIES

    cdef int note(self, vector[double]& weights) except -1:
        cdef size_t r
        if not self.has_room(1):
            return 0
        self.proofs.resize(self.proofs.size() + 1)
        self.proofs.back().place = self.place
        cdef SparseRow* proof = &self.proofs.back().weights
        for r in range(weights.size()):
            if weights[r] != 0:
                proof.index.push_back(r)
                proof.value.push_back(weights[r] * self.row_scale[r])
        self.entries += proof.index.size()
        return 0

    cdef int keep(self, size_t k) except -1:
        """Pass on a recalled proof that has been of use again. New ones get their share of room."""
        if self.has_room(0.67):
            self.proofs.push_back(self.recalled[k])
            self.entries += self.recalled[k].weights.index.size()
        return 0

    cdef int read(self, size_t k, vector[double]& weights) except -1:
        cdef SparseRow* proof = &self.recalled[k].weights
        cdef size_t e
        weights.assign(self.row_scale.size(), 0)
        for e in range(proof.index.size()):
            weights[proof.index[e]] = proof.value[e] / self.row_scale[proof.index[e]]
        return 0
