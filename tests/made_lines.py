"""Lines for the tests, and a SEG-Y writer that shares no code with the reader."""

from dataclasses import dataclass, replace

import numpy as np

BYTES = {
    **{"ep": 17, "gdel": 53, "sdel": 57, "swdep": 61, "gwdep": 65},
    **{"fldr": 9, "tracf": 13, "cdp": 21, "offset": 37, "gelev": 41, "selev": 45, "sdepth": 49},
    **{
        "sx": 73,
        "sy": 77,
        "gx": 81,
        "gy": 85,
        "cdpx": 181,
        "cdpy": 185,
        "iline": 189,
        "xline": 193,
    },
}
SHORTS = {
    **{"sstat": 99, "gstat": 101, "laga": 105, "lagb": 107, "corr": 125, "slen": 131, "trwf": 169},
    "trid": 29,
    "scalel": 69,
    "scalco": 71,
    "counit": 89,
    "sut": 95,
    "tstat": 103,
    "delrt": 109,
    "ns": 115,
    "dt": 117,
}
TYPES = {2: "i4", 3: "i2", 5: "f4", 6: "f8", 8: "i1", 9: "i8"}
EVENTS = ((0.5, 1900.0), (0.9, 2200.0), (1.3, 2600.0))  # zero-offset time, stacking velocity
DIP = 1e-4  # s/m, of every event


@dataclass(frozen=True)
class Shots:
    """Samples[trace, time] and trace headers by name, or by (byte, type)."""

    samples: np.ndarray
    headers: dict

    def __getitem__(self, key):
        return np.broadcast_to(self.headers.get(key, 0), len(self.samples)).copy()

    def having(self, **headers):
        return replace(self, headers=self.headers | headers)

    def take(self, chosen):
        return Shots(self.samples[chosen], {key: self[key][chosen] for key in self.headers})

    def write(self, path, *, order=">", code=5, su=False, extended=0, text="", **binary):
        """`binary` may hold the file header's `interval` and `system` (1 for m, 2 for ft)."""
        count, length = self.samples.shape
        records = np.zeros((count, 240), np.uint8)
        for key, values in (self.headers | {"ns": length}).items():
            byte, kind = key if isinstance(key, tuple) else (BYTES.get(key), "i4")
            byte, kind = (SHORTS[key], "i2") if key in SHORTS else (byte, kind)
            values = np.broadcast_to(values if kind[0] == "f" else np.rint(values), count)
            packed = values.astype(order + kind).reshape(count, 1).view(np.uint8)
            records[:, byte - 1 : byte - 1 + packed.shape[1]] = packed
        stored = ibm_words(self.samples) if code == 1 else self.samples
        stored = np.ascontiguousarray(stored, order + TYPES.get(code, "u4"))
        head = np.zeros(200, order + "i2")
        head[[8, 10, 12]] = binary.get("interval", self["dt"][0]), length, code
        head[[27, 152]] = binary.get("system", 1), extended
        stanzas = ["((SEG: EndText))"] if extended < 0 else [""] * extended
        pages = [page.ljust(3200).encode("cp037") for page in (text, *stanzas)]
        front = b"" if su else pages[0] + head.tobytes() + b"".join(pages[1:])
        path.write_bytes(front + np.hstack([records, stored.view(np.uint8)]).tobytes())
        return path


def ibm_words(values):
    size = np.abs(values.astype(float))
    exponent = -(-np.frexp(size)[1] // 4)
    words = (exponent.astype(np.int64) + 64 << 24) + (size / 16.0**exponent * 2**24).astype(int)
    return np.where(size > 0, words + (values < 0) * 2**31, 0)


def streamer():
    """Shots of 32 channels towed eastward, in whole counts, with dead traces and a lost shot."""
    source = np.c_[np.delete(3000 + 50.0 * np.arange(13), 6)]
    shots = synthetic(source, source - 50.0 * np.arange(3, 35), first=(1500.0, 2300.0), noise=0.02)
    dead = np.arange(len(shots.samples)) % 61 == 17
    counts = np.rint(1000 * shots.samples[:, :400:2]) * ~dead[:, None]
    sx, gx = (shots[key].astype(int) for key in ("sx", "gx"))
    numbers = {"sx": sx, "gx": gx, "fldr": sx // 500 + 41, "cdp": (sx + gx) // 500}
    return replace(shots, samples=counts).having(dt=8000, trid=1 + dead, **numbers)


def ricker(times, frequency=20.0):
    square = (np.pi * frequency * times) ** 2
    return (1 - 2 * square) * np.exp(-square)


def arrival(event, midpoint, offset):
    return np.hypot(event[0] + DIP * midpoint, offset / event[1])


def synthetic(source, receiver, *, late=0.0, first=(1800.0, 2300.0), noise=0.002):
    """Three dipping reflections, a direct wave and a head wave, each trace `late` s late."""
    source, receiver = (
        each.ravel().astype(float) for each in np.broadcast_arrays(source, receiver)
    )
    offset, time = abs(receiver - source), 0.004 * np.arange(450)
    waves = [(1 / e[0], arrival(e, (source + receiver) / 2, offset)) for e in EVENTS]
    if first:
        waves += [(20.0, offset / first[0]), (2.0 * (offset > 600), 0.07 + offset / first[1])]
    samples = sum(
        np.c_[size + 0 * when] * ricker(time - np.c_[when + late]) for size, when in waves
    )
    samples += noise * np.random.default_rng(1).standard_normal(samples.shape)
    shot = np.unique(source, return_inverse=True)[1]
    headers = {
        "sx": 10 * source,
        "gx": 10 * receiver,
        "scalco": -10,
        "offset": receiver - source,
        "dt": 4000,
    }
    channel = np.arange(len(shot)) - np.searchsorted(shot, shot)
    return Shots(
        samples.astype(np.float32), headers | {"fldr": 1 + shot, "tracf": 1 + channel, "trid": 1}
    )


def towed(shots=None, offsets=None, **options):
    """Shots 50 m apart with receivers 100 to 1250 m ahead."""
    source = np.c_[50.0 * np.arange(1, 31) if shots is None else shots]
    return synthetic(
        source, source + (50.0 * np.arange(2, 26) if offsets is None else offsets), **options
    )


def time_errors(cmps, event, offsets=slice(None), midpoints=slice(None), late=0.0):
    """How late (s) the event's peak is in each cell that has it, well clear of the mute."""
    time, offset, midpoint = cmps.axes
    data = cmps.data[midpoints, offsets]
    wanted = late + arrival(event, midpoint.values[midpoints, None], offset.values[offsets])
    window = np.rint(wanted / time.d).astype(int)[..., None] + np.arange(-4, 5)
    around = np.take_along_axis(data, window, 2)
    peak = around[..., 1:-1].argmax(axis=2)[..., None]
    before, top, after = np.moveaxis(np.take_along_axis(around, peak + np.arange(3), 2), 2, 0)
    clear = data.any(axis=2) & (wanted > offset.values[offsets] / 1800 + 0.17)
    bend = (before - after)[clear] / (2 * (before - 2 * top + after))[clear]
    return ((window[..., 1] + peak[..., 0])[clear] + bend) * time.d - wanted[clear]


def difference(first, second):
    return np.linalg.norm(first.data - second.data) / np.linalg.norm(second.data)
