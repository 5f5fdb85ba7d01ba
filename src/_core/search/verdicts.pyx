"""Outcomes that end a solve without an exhausted search."""

NO_POINT = "No point satisfies the constraints and has a defined objective."


class Decided(Exception):
    """Its argument is the message for the user."""


class Infeasible(Decided):
    def __init__(self, message=NO_POINT):
        super().__init__(message)


class Unbounded(Decided):
    pass


class Abandoned(Decided):
    """The search cannot go on, but what it has found and proven stands."""
