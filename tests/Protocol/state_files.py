"""Reads and rewrites a solver's file in a state folder, by the manual's description of it."""

import struct

import msgpack

CREATE, CHECKPOINT, WAVE = 0, 1, 4


def crc_step(value):
    for _ in range(8):
        value = value >> 1 ^ 0x82F63B78 * (value & 1)
    return value


CRC_TABLE = [crc_step(byte) for byte in range(256)]


def crc32c(data):
    total = 0xFFFFFFFF
    for byte in data:
        total = total >> 8 ^ CRC_TABLE[total & 0xFF ^ byte]
    return total ^ 0xFFFFFFFF


def entries(path):
    data, place, unpacker = path.read_bytes(), 12, msgpack.Unpacker()
    while place < len(data):
        length, = struct.unpack_from("<I", data, place)
        unpacker.feed(data[place + 12:place + 12 + length])
        place += 12 + length
    return list(unpacker)


def fields(data):
    """The names and payloads of a checkpoint's body, a group or a wave's note."""
    found, place = [], 0
    while place < len(data):
        start = place + 1 + data[place] + 4
        end = start + struct.unpack_from("<I", data, start - 4)[0]
        found.append((data[place + 1:start - 4].decode(), data[start:end]))
        place = end
    return found


def named(checkpoint):
    return dict(fields(checkpoint[28:]))


def without_image(checkpoint):
    body = b"".join(
        bytes([len(name)]) + name.encode() + struct.pack("<I", len(payload)) + payload
        for name, payload in fields(checkpoint[28:]) if name not in ("image", "padding"))
    header = checkpoint[:12] + struct.pack("<qI", 28 + len(body), crc32c(body))
    return header + struct.pack("<I", crc32c(header)) + body


def estrange(path):
    """Makes the file one whose run this build would not repeat: it gets another start, or loses its image."""
    first, *rest = entries(path)
    if first[0] == CREATE:
        first[1]["start"] = [value + 0.125 for value in first[1]["start"]]
    else:
        first[1] = without_image(first[1])
    record = b"".join(map(msgpack.packb, [first, *rest]))
    length = struct.pack("<I", len(record))
    path.write_bytes(path.read_bytes()[:12] + length + struct.pack("<II", crc32c(length), crc32c(record)) + record)
