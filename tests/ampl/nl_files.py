"""Small .nl files for the tests, as text or binary."""

import struct

# Maximise 5 + (x + 2 y) / (1 + x + y) + v3 / 4 with v3 = 2 z - |x - 1|, z an integer,
# 1 <= x + y + z <= 4.5 and x / (1 + y) >= 0.25. Each record is its key, its layout and its fields.
RECORDS = [
    ("S", "iis", 0, 1, "priority"), ("", "ii", 2, 7),
    ("V", "iii", 3, 1, 0), ("", "id", 2, 2),
    ("o", "i", 16), ("o", "i", 15), ("o", "i", 1), ("v", "i", 0), ("s", "h", 1),
    ("C", "i", 0), ("o", "i", 3), ("v", "i", 0), ("o", "i", 0), ("l", "i", 1), ("v", "i", 1),
    ("C", "i", 1), ("n", "d", 0),
    ("O", "ii", 0, 1), ("o", "i", 54), ("", "i", 3), ("n", "d", 5),
    ("o", "i", 3), ("o", "i", 0), ("v", "i", 0), ("o", "i", 2), ("n", "d", 2), ("v", "i", 1),
    ("o", "i", 54), ("", "i", 3), ("n", "d", 1), ("v", "i", 0), ("v", "i", 1),
    ("o", "i", 3), ("v", "i", 3), ("n", "d", 4),
    ("d", "i", 1), ("", "id", 0, 1),
    ("x", "i", 2), ("", "id", 0, 1), ("", "id", 1, 1),
    ("r", ""), ("2", "d", 0.25), ("0", "dd", 1, 4.5),
    ("b", ""), ("0", "dd", 0, 3), ("2", "d", 0), ("0", "dd", 0, 3),
    ("k", "i", 2), ("", "i", 2), ("", "i", 4),
    ("J", "ii", 0, 2), ("", "id", 0, 0), ("", "id", 1, 0),
    ("J", "ii", 1, 3), ("", "id", 0, 1), ("", "id", 1, 1), ("", "id", 2, 1),
    ("G", "ii", 0, 3), ("", "id", 0, 0), ("", "id", 1, 0), ("", "id", 2, 0),
]  # fmt: skip
HEADER = "{}3 1 1 0\t# problem\n 3 2 1 1 0\n 1 1\n 0 0\n 2 3 2\n 0 0 {} 1\n"
HEADER += " 0 0 0 0 1\n 5 3\n 0 0\n 0 0 1 0 0\n"
OPTIMUM, POINT = 7.375, [0.5, 1, 3]
DUALS = [-0.24, 0.37]  # the gradient there, (0.25, 0.4), in those of the two constraints


def as_text():
    lines = (key + " " * key.isdigit() + " ".join(map(str, fields)) for key, _, *fields in RECORDS)
    return (HEADER.format("g", 0) + "\n".join(lines) + "\n").encode()


def as_binary(order="<"):
    content = HEADER.format("b", 1 if order == "<" else 2).encode()
    for key, layout, *fields in RECORDS:
        if layout.endswith("s"):
            name = fields.pop().encode()
            layout, fields = f"{layout[:-1]}i{len(name)}s", [*fields, len(name), name]
        content += key.encode() + struct.pack(order + layout, *fields)
    return content


def small(objective, bounds=("0 1 2",), more="", sense=0, rows=0, objectives=1, defined=0):
    """A model of nothing but expressions. Semicolons stand for line ends."""
    n = len(bounds)
    header = f"g3 1 1 0 #; {n} {rows} {objectives} 0 0; {rows} 1; 0 0; {n} {n} {n}; 0 0 0 1;"
    header += f" 0 0 0 0 0; 0 0; 0 0; 0 0 {defined} 0 0;"
    return f"{header}{more};O0 {sense};{objective};b;{';'.join(bounds)};".replace(
        ";", "\n"
    ).encode()


def saved(folder, content, name="m.nl"):
    (folder / name).write_bytes(content)
    return folder / name
