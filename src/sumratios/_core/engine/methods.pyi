DEFAULT: tuple[object, ...]
METHODS: dict[str, tuple[object, ...]]
