from sumratios._core.clock cimport Clock
from sumratios._core.model.system cimport System


cdef int shrink_big_ms(System system, Clock clock) except -1 nogil
