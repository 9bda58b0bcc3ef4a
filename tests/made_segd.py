"""A SEG-D writer for the tests, which shares no code with the reader."""

import struct

import numpy as np
from made_lines import ibm_words


def _block(size, *fields):
    """Each field is its first byte, from 1, and its content."""
    block = bytearray(size)
    for byte, content in fields:
        block[byte - 1 : byte - 1 + len(content)] = content
    return bytes(block)


def _bcd(number, size=1):
    return bytes.fromhex(f"{number:0{2 * size}d}" if number < 100**size else "ff" * size)


def _binary(number, size=1):
    return int(number).to_bytes(size, signed=bool(number < 0))


def _floating(values, base, width):
    """The least exponent that leaves a fraction of `width` bits, and the fraction's size."""
    exponent = sum(np.abs(values) >= float(base) ** power for power in range(15))
    return exponent, (np.abs(values) / float(base) ** exponent * 2**width).astype(int)


def encoded(values, code):
    """One trace's bytes."""
    values, negative = np.asarray(values, float), np.asarray(values) < 0
    if code == 8036:
        return b"".join(int(value).to_bytes(3, signed=True) for value in values)
    if code == 8048:
        return ibm_words(values).astype(">u4").tobytes()
    if code in (8038, 8058, 8080):
        return values.astype({8038: ">i4", 8058: ">f4", 8080: ">f8"}[code]).tobytes()
    if code == 8015:
        exponent, size = _floating(values, 2, 15)
        packed = exponent.reshape(-1, 4) @ [4096, 256, 16, 1]
        fractions = np.where(negative, 65535 - size, size).reshape(-1, 4)
        return np.c_[packed, fractions].astype(">u2").tobytes()
    bits = 8 if code in (8022, 8042) else 16
    base, width = (4, bits - 4) if code < 8040 else (16, bits - 3)
    exponent, size = _floating(values, base, width)
    size = np.where(negative & (base == 4), 2**width - 1 - size, size)
    return (
        (negative * 2 ** (bits - 1) + exponent * 2**width + size).astype(f">u{bits // 8}").tobytes()
    )


def record(number, sets, *, code=8058, revision=2, dt=8000, power=0.0, counted=True, **more):
    """One record's bytes. `sets` are pairs of a kind of channel and samples[trace, time].

    The stored numbers are the samples over 2 to the `power`. `more` may hold the record's `kind`,
    its `start` (ms), the traces' `sensor` and `edit`, and the samples `beyond` the end time.
    """
    start, beyond = more.get("start", 0), more.get("beyond", 1)
    blocks = {0: 0, 3: 3}.get(revision, 2)
    first = [(1, _bcd(number, 2)), (3, _bcd(code, 2)), (12, _binary(16 * blocks))]
    first += [(23, _binary(dt * 16 // 1000)), (26, _binary(16 * more.get("kind", 8) + 15))]
    first += [(28, _bcd(1)), (29, _bcd(len(sets) + 1)), (30, _bcd(1)), (31, _bcd(2))]
    second = [(1, _binary(number, 3)), (11, _binary(revision))]
    source = _block(32, (9, _binary(1000 + number, 3)), (32, b"\x16"))
    if revision == 3:
        second += [(13, b"\xff" * 4), (28, _binary(3, 3)), (32, b"\2")]
        general = _block(32, *second) + _block(32, (32, b"\3")) + source
        trailer = _block(32, (5, _binary(1, 4)), (32, b"\x70")) + b"log".ljust(32)
    else:
        general = _block(32, *second, (8, _binary(3, 2)), (13, _binary(1, 2))) + source
        trailer = _block(32, (11, b"\xc0"))
    first.append((32, b"\xff" if revision else _bcd(3)))
    head, body = _block(32, *first) + (general if revision else b""), b""
    extensions = 2 * bool(revision and counted)
    for place, (kind, samples) in enumerate([*sets, (0, np.zeros((0, 1)))], 1):
        count, length = samples.shape
        if revision == 3:
            fields = [(2, _binary(place, 2)), (4, _binary(kind)), (5, _binary(1000 * start, 4))]
            fields += [(13, _binary(length, 4)), (17, struct.pack(">f", 2**power))]
            fields += [(21, _binary(count, 3)), (24, _binary(dt, 3)), (28, _binary(extensions))]
            fields.append((27, b"\1"))  # no array forming
            head += _block(96, (1, b"\1"), *fields, (32, b"\x30"), (64, b"\x31"), (96, b"\x32"))
        else:
            gain = (round(1024 * abs(power)) + 32768 * (power < 0)).to_bytes(2, "little")
            end = start + max(length - beyond, 0) * dt // 1000
            fields = [(2, _bcd(place)), (3, _binary(start // 2, 2)), (5, _binary(end // 2, 2))]
            fields += [(7, gain), (9, _bcd(count, 2)), (11, _binary(kind))]
            head += _block(32, (1, b"\1"), *fields, (29, _binary(extensions)))
        edits, sensors = (np.resize(more.get(key, 0), count) for key in ("edit", "sensor"))
        for channel, trace in enumerate(samples):
            fields = [(1, _bcd(number, 2)), (3, b"\1"), (4, _bcd(place)), (5, _bcd(channel + 1, 2))]
            fields += [(10, _binary(extensions)), (12, _binary(edits[channel]))]
            body += _block(20, *fields, (18, _binary(number, 3)))
            stated = (25, _binary(length, 4)) if revision == 3 else (8, _binary(length, 3))
            marks = (32, b"\x40"), (64, b"\x41")
            extension = _block(64, stated, (21, _binary(sensors[channel])), *marks)
            body += extension[: 32 * extensions] + encoded(trace / 2.0**power, code)
    return head + b"\x55" * 32 * (1 + 2 + 3) + body + (trailer if revision else b"")
