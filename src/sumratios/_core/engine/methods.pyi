DEFAULT: tuple[object, ...]
METHODS: dict[str, tuple[object, ...]]

def proving(**given: object) -> tuple[object, ...]: ...
