cpdef int return_scheduler() except -1 nogil
