"""A slow decoder that follows docs/format.md sample by sample, and shares no code with skeno."""

import functools
import io
import itertools
import math
import struct
import zlib

import numpy as np

SIZES = [
    *range(8),
    *(m * 2**e for e in range(2, 10) for m in (2, 3)),
    *(2**e for e in range(11, 51)),
]


def varint(file):
    byte = file.read(1)[0]
    return byte if byte < 128 else byte - 128 + (varint(file) << 7)


def short_double(file):
    return struct.unpack(">d", file.read(varint(file)).ljust(8, b"\0"))[0]


def planes(file, dtype):
    data = np.frombuffer(zlib.decompress(file.read(varint(file)), -15), np.uint8)
    return np.frombuffer(data.reshape(np.dtype(dtype).itemsize, -1).T.tobytes(), dtype)


def prior(s):
    u = [1.0] + [1 / (1 + (size - 0.5) / (4 * s)) for size in SIZES[1:]]
    tails = [(v * v) * (v * v) for v in u]
    return np.array([math.floor(128 * (a - b) + 0.5) for a, b in itertools.pairwise(tails)] + [0])


class Context:
    def __init__(self, counts):
        self.counts, self.period = np.array(counts), 0
        self.rebuild()

    def rebuild(self):
        total = int(self.counts.sum())
        self.ends = ((32704 << 16) // total * self.counts.cumsum() >> 16) + np.arange(1, 65)
        self.ends[63] = 32768
        if total > 16384:
            self.counts = (self.counts + 1) // 2
        self.period = min(2 * self.period + 2, 512)
        self.due = self.counts.sum() + 8 * self.period


class Runs:
    level = 2

    def run(self, contexts):
        codes = []
        for start in range(0, len(contexts), 16):
            group = contexts[start : start + 16]
            if max(group) >= 32:
                codes += [self.code(c) for c in group]
            elif self.token(275 + math.isqrt(2 * sum(c >> 2 for c in group))):
                codes += [self.code(c + 243) for c in group]
            else:
                codes += [0] * len(group)
        return codes

    def take(self, width):
        self.bits, raw = divmod(self.bits, 2**width)
        return raw

    def code(self, context):
        t = self.token(context)
        width = 0 if t == 0 else 1 if t == 63 else 1 + int(math.log2(SIZES[t + 1] - SIZES[t]))
        return (-2 if t == 63 else 2 * SIZES[t]) + self.take(width)


SCALES = [m * 2.0**e for e in range(-6, 0) for m in (4, 5, 6.25)]
SCALES += [m * 2.0**e for e in range(1, 10) for m in (2, 2.8125)] + [2.0**e for e in range(11, 47)]
SHAPES = [(5, 11 / 16, 0), (4, 13 / 16, 0), (3, 7 / 8, 0), (3, 1, 0), (2, 1, 0), (1, 1, 0)]
SHAPES += [(0, 1, 0), (0, 1, 1 / 8), (0, 1, 1 / 2)]
BUSY = [
    1,
    2,
    3,
    5,
    8,
    12,
    18,
    27,
    40,
    58,
    82,
    112,
    150,
    200,
    256,
    312,
    362,
    400,
    440,
    472,
    496,
    508,
]


@functools.cache
def table(number):
    """The token and the rank of each state."""
    if number >= 648:
        counts = [512 - BUSY[number - 648], BUSY[number - 648]]
    else:
        scale, (k, p, copy), tails = SCALES[number // 9], SHAPES[number % 9], [1.0]
        for size in SIZES[1:]:
            u = (size - 0.5) / scale
            tails.append(1 / (1 + (p * u + (1 - p) * (u * u)) / 2**k))
            for _ in range(k):
                tails[-1] *= tails[-1]
        shares = [(a - b) * (1 - copy) for a, b in itertools.pairwise(tails)] + [copy]
        counts = [math.floor(512 * share + 0.625) for share in shares]
        counts[62] = 1
        while sum(counts) != 512:
            counts[counts.index(max(counts))] += 1 if sum(counts) < 512 else -1
    places = [((2 * j + 1) * 2**14 // n, t, n + j) for t, n in enumerate(counts) for j in range(n)]
    return [place[1:] for place in sorted(places)]


def default_table(c):
    if c >= 275:
        return 648 + 7 + c - 275
    if c < 208:
        scale, shape = (2 + c // 4 % 2) * 2.0 ** (c // 8 - 5), 4
    elif c < 240:
        scale, shape = 2.0 ** (c % 16 - 1), 7 if c < 224 else 6
    else:
        scale, shape = {240: (256, 6), 241: (0.5, 0), 242: (4, 5)}.get(
            c, ((2 + (c - 243) // 4) / 8, 4)
        )
    return 9 * max(k for k, s in enumerate(SCALES) if s <= scale) + shape


class TableTokens(Runs):
    def __init__(self, file):
        count, padding = divmod(varint(file), 8)
        self.listed, at = {}, -1
        for entry in np.frombuffer(file.read(2 * count), "<u2").tolist():
            at += 1 + (entry >> 10)
            if entry % 1024 < 670:
                self.listed[at] = entry % 1024
        self.bits, self.n = int.from_bytes(file.read() + b"\1", "little") >> padding, 0
        self.states = [self.take(9) for _ in range(4)]

    def token(self, context):
        number = default_table(context)
        for bank in range(min(self.level, 2) + 1):
            number = self.listed.get(290 * bank + context, number)
        t, rank = table(number)[self.states[self.n % 4]]
        width = 10 - rank.bit_length()
        self.states[self.n % 4] = (rank << width) - 512 + self.take(width)
        self.n += 1
        return self.take(6) if t == 62 else t

    def finish(self):
        assert (self.states, self.bits) == ([0] * 4, 1)


class Tokens(Runs):
    def __init__(self, file):
        self.states = [varint(file) for _ in range(4)]
        self.words = np.frombuffer(file.read(4 * varint(file)), "<u4").tolist()[::-1]
        self.bits = int.from_bytes(file.read(), "little")
        self.n = self.next = 0
        counts = [prior((2 + c // 4 % 2) * 2.0 ** (c // 8 - 6)) for c in range(208)]
        counts += 2 * [(prior(1) + prior(2 ** (j + 1))) >> 1 for j in range(16)]
        flag = [16, 8] + [0] * 62
        counts += [prior(256), flag, prior(8), *counts[:32], *[flag] * 15]
        self.contexts = [Context(row) for row in counts]

    def token(self, number):
        context, state = self.contexts[number], self.states[self.n % 4]
        slot = state % 2**15
        t = int(np.argmax(context.ends > slot))
        start = int(context.ends[t - 1]) if t else 0
        state = (int(context.ends[t]) - start) * (state >> 15) + slot - start
        self.states[self.n % 4] = state << 32 | self.words.pop() if state < 2**20 else state
        context.counts[t] += 8
        self.n += 1
        return t

    def finish(self):
        assert (self.states, self.words, self.bits) == ([2**20] * 4, [], 0)

    def run(self, contexts):
        codes = super().run(contexts)
        if self.n >= self.next:
            self.next = self.n + min(32 + (self.n >> 2), 2048)
            for context in self.contexts:
                if context.counts.sum() >= context.due:
                    context.rebuild()
        return codes


def number(code):
    return -(code >> 1) if code % 2 else code >> 1


def halfoct(v):
    fraction, exponent = math.frexp(v)
    return 2 * (exponent - 1) + (fraction >= 0.75)


def moved(index, axis, by):
    return tuple(i + by * (k == axis) for k, i in enumerate(index))


def sample(known, index):
    """A known sample, or a ghost beyond the end of one axis."""
    real = known.dtype.type
    for axis, (i, n) in enumerate(zip(index, known.shape)):
        if not 0 <= i < n:
            d, inward = (-i, 1) if i < 0 else (i - n + 1, -1)
            a, b, c = (known[moved(index, axis, inward * (d + min(k, n - 1)))] for k in range(3))
            return a + (real(d) * (a - b) + real(d * (d + 1) // 2 * (n > 2)) * ((a - b) - (b - c)))
    return known[index]


def predict(known, index, axis, ndim, history, weights, step, whole, linear):
    f = known.dtype.type
    w = [sample(known, moved(index, axis, k)) for k in range(-2, 4)]
    b = np.diff(w, 2)
    t = np.diff(b)
    pair, inner = w[2] + w[3], b[1] + b[2]
    cubic = f(0.5) * pair - f(0.0625) * inner
    if abs(b[1]) < abs(b[2]):
        eno = t[1] - t[0] if abs(t[0]) < abs(t[1]) else f(0)
    else:
        eno = f(0) if abs(t[1]) < abs(t[2]) else t[2] - t[1]
    rough = abs(t[1]) + f(0.5) * (abs(t[0]) + abs(t[2]))

    def M(*offset, part=0):
        return history.get(tuple(i + d for i, d in zip(index, offset)), (f(0), f(0)))[part]

    def S(*offset):
        return M(*offset, part=1)

    def bend(other):
        at_edge = other != 2 and index[other] in (0, known.shape[other] - 1)
        if at_edge or (axis != 2 and index[axis] + 1 == known.shape[axis]):
            return f(0)
        places = [moved(index, other, k) for k in (-1, 1)]
        before, after = (sample(known, p) + sample(known, moved(p, axis, 1)) for p in places)
        return (before - pair) + (after - pair)

    def around(dz, dy):
        return f(2) * S(dz, dy, 0) + (S(dz, dy, -1) + S(dz, dy, 1))

    across = [(2, 1), (2, 0), (1, 0)][axis][: ndim - 1]
    features = [f(0.125) * v for v in (inner, (b[0] + b[3]) - inner, eno, *map(bend, across))]
    n = around(0, -1) + S(0, -2, 0)
    if ndim > 1:
        features += [M(0, -1, 0), M(0, -2, 0), M(0, -1, -1), M(0, -1, 1)]
        features.append(M(0, -1, 0) if S(0, -1, 0) > 0 else f(0))
    if ndim > 2:
        features += [
            M(-1, 0, 0),
            M(-1, -1, 0),
            M(-1, 1, 0),
            M(-1, 0, 0) if S(-1, 0, 0) > 0 else f(0),
        ]
        n = f(0.5) * (n + (around(-1, 0) + (S(-1, -1, 0) + S(-1, 1, 0))))
    terms = [f(weight / 128) * feature for weight, feature in zip(weights, features)]
    first = second = f(0.5) * pair + (np.cumsum(terms[::2])[-1] + np.cumsum(terms[1::2])[-1])
    r = rough * f(1 / step)
    near, far = f(0.15625) * n, f(0.0625 if ndim > 1 else 0.25) * r
    kind = 3 if near > f(2) * far else 2 if near > f(0.5) * far else int(near > 0)
    context = 4 * min(halfoct(f(16) * (near + far) + f(1)), 51) + kind
    scale, jump = (
        f(0.0625) * rough - f(math.inf if linear else 0.5) * f(step),
        min(max(halfoct(r) // 2 - 5, 0), 15),
    )
    if abs(b[0]) + abs(b[3]) < scale:
        first = w[2] + (f(0.5) * (w[2] - w[1]) + f(0.375) * b[0])
        second = w[3] + (f(0.5) * (w[3] - w[4]) + f(0.375) * b[3])
        context = 208 + jump
    elif min(abs(t[0]) + f(0.25) * abs(b[1]), abs(t[2]) + f(0.25) * abs(b[2])) < scale:
        first = second = cubic + f(0.0625) * eno
        context = 224 + jump
    limit = f(2.0**16 if f is np.float32 else 2.0**46)
    both = [max(min(v, limit), -limit) for v in (first, second)]
    return context, [np.floor(v + f(0.5)) if whole else v for v in both], w, cubic


def fast_prediction(known, index, axis, is_line, whole):
    """Return the prediction and the roughness."""
    f, last = known.dtype.type, known.shape[axis] - 1
    places = [index[axis] + k for k in range(-1, 3)]
    places = [min(max(k, 0), last) for k in places] if is_line else places
    v = [sample(known, moved(index, axis, k - index[axis])) for k in places]
    before, after = np.diff(v, 2)
    value = f(0.5) * (v[1] + v[2]) - f(0 if is_line else 0.0625) * (before + after)
    limit = f(2.0**16 if f is np.float32 else 2.0**46)
    value, rough = (
        max(min(value, limit), -limit),
        abs(after - before) + f(0.25) * abs(before + after),
    )
    return np.floor(value + f(0.5)) if whole else value, rough


def unfolded_codes(code):
    number, diagonal = max(code - 1, 0), 0
    while number > diagonal:
        number, diagonal = number - diagonal - 1, diagonal + 1
    return [k + (k > 0) for k in (diagonal - number, number)]


def unfolded_residuals(code):
    if code == 0:
        return [0, 0]
    s = (math.isqrt(2 * code - 3) + 1) // 2
    along = code - 2 * (s * s + 1)
    a = s - abs(along)
    return [a, (s - abs(a)) * (-1 if along > 0 else 1)]


def fast_residuals(tokens, rough, step):
    f, length = type(rough[0]), len(rough)
    if not tokens.token(289):
        return [0] * length
    folds = 0 if tokens.token(276) else 1 if tokens.token(276) else 2
    for _ in range(folds):
        rough = [a + b for a, b in zip(rough[::2], [*rough[1::2], f(0)])]
    octaves = [halfoct(r * (f(4 >> folds) * f(1 / step)) + f(1)) // 2 for r in rough]
    codes = tokens.run([8 * min(o + (2**folds - 1) * max(o - 4, 0), 25) + folds for o in octaves])
    if folds == 2:
        codes = [part for code in codes for part in unfolded_codes(code)]
    if folds == 0:
        return [*map(number, codes)]
    return [part for code in codes for part in unfolded_residuals(code)][:length]


def fast_stage(tokens, known, new, axis, step, whole):
    is_line, places, f = tokens.run([241])[0] != 0, [*np.ndindex(new.shape)], new.dtype.type
    for start in range(0, len(places), 256):
        run = places[start : start + 256]
        values, rough = zip(*(fast_prediction(known, i, axis, is_line, whole) for i in run))
        for index, value, q in zip(run, values, fast_residuals(tokens, rough, step)):
            new[index] = value + f(q) * f(step)


def grid(tokens, shape, real, steps, whole, order=None, linear=False, fast=False):
    g, ndim = np.zeros(shape, real), 3 if shape[0] > 1 else 2 if shape[1] > 1 else 1
    start = [0, 0, 0] if linear else [-64, 0, 32]
    weights = [np.array(start + [0] * (0, 6, 11)[ndim - 1]) for _ in range(3)]
    g[0, 0, 0] = number(tokens.run([240])[0]) * steps[-1]
    usual = [(k, axis) for k in reversed(range(22)) for axis in range(3) if shape[axis] > 2**k]
    spacing = [2 ** (n - 1).bit_length() for n in shape]
    for place, (level, axis) in enumerate(usual):
        axis = axis if order is None else order // 3**place % 3
        known = g[tuple(slice(0, None, s) for s in spacing)]
        new = g[tuple(slice(s // 2 * (k == axis), None, s) for k, s in enumerate(spacing))]
        spacing[axis] //= 2
        tokens.level, step, history, due = level, steps[min(level, len(steps) - 1)], {}, 256
        if fast:
            fast_stage(tokens, known, new, axis, step, whole)
            continue
        for z, y, x in itertools.product(*map(range, new.shape[:2]), range(0, new.shape[2], 256)):
            if len(history) >= due:
                due = len(history) + min(len(history), 16384)
                if tokens.run([241])[0]:
                    weights[axis] += [number(c) for c in tokens.run([242] * len(weights[axis]))]
            run = [(z, y, k) for k in range(x, min(x + 256, new.shape[2]))]
            guesses = [
                predict(known, i, axis, ndim, history, weights[axis], step, whole, linear)
                for i in run
            ]
            codes = tokens.run([guess[0] for guess in guesses])
            for index, (_, both, w, cubic), code in zip(run, guesses, codes):
                q = number(code)
                if code < 0:
                    new[index], q = w[4 + code], 2
                elif both[0] == both[1]:
                    new[index] = both[0] + real(q) * real(step)
                else:
                    new[index] = both[q % 2] + real(q // 2) * real(step)
                history[index] = new[index] - cubic, real(abs(q))
    tokens.finish()
    return g.ravel().astype(np.float64)


def signed(file):
    return number(varint(file))


def mask(file, size):
    n, marked = varint(file), []
    runs = planes(file, "<u4").tolist() if n else []
    for gap, length in zip(runs[:n], runs[n:]):
        marked += [False] * gap + [True] * length
    return np.array(marked + [False] * (size - len(marked)), bool)


def table_grid(file, shape, fast):
    flags = varint(file)
    steps = [varint(file) / 64 for _ in range(flags // 8 % 8)]
    order, real = varint(file) if flags & 4 else None, np.float32 if flags & 1 else np.float64
    return grid(TableTokens(file), shape, real, steps, flags & 2, order, flags >= 64, fast)


def further_bits(file):
    reader = Runs()
    reader.bits = int.from_bytes(file.read(varint(file)), "little")
    return reader.take


def power_of_two(v):
    whole, power = math.floor(v + 0.5), 0.0
    for k in reversed(range(15)):
        power = power * (v - whole) + math.prod([0.6931471805599453] * k) / math.factorial(k)
    return math.ldexp(power, whole)


def mapped_values(file, code, shape, dtype, skipped, fast):
    if code in (0, 3, 6):
        offset, unit, low, high = (short_double(file) for _ in range(4))
        if code == 0:
            return (table_grid(file, shape, fast) * unit + offset).clip(low, high)
        if code == 6:
            gap = short_double(file)
            return (
                np.rint((table_grid(file, shape, fast) * unit + offset).clip(low, high) / gap) * gap
                + 0.0
            )
        least, most, negative = short_double(file), short_double(file), mask(file, len(skipped))
        logs = (table_grid(file, shape, fast) * unit + offset).clip(low, high)
        values = (np.where(negative, -1, 1) * [power_of_two(v) for v in logs]).clip(least, most)
        return values if dtype.kind == "f" else np.rint(values)
    if code == 1:
        formula, centre, unit, offset = (
            varint(file),
            signed(file),
            short_double(file),
            short_double(file),
        )
        k, f = table_grid(file, shape, fast) + centre, np.float32
        return [k * unit + offset, k / unit + offset, f(k) * f(unit) + f(offset)][formula]
    if code == 2:
        count = varint(file)
        levels = block(file.read(varint(file)), np.zeros(count, bool), dtype)
        return levels[table_grid(file, shape, fast).astype(int).clip(0, count - 1)]
    if code == 4:
        exponent, digits, take, values = signed(file), varint(file), further_bits(file), []
        for g, skip in zip(table_grid(file, shape, fast), skipped):
            width = 0 if skip or g == 0 else max(digits - int(abs(g)).bit_length(), 0)
            values.append(math.ldexp(g + math.copysign(take(width) / 2**width, g), exponent))
        return np.array(values)
    if code == 8:
        low, span, unit, shift, width = (varint(file) for _ in range(5))
        take, values = further_bits(file), []
        for g, skip in zip(table_grid(file, shape, fast), skipped):
            k = max(int(g), 0) << width | take(0 if skip else width)
            values.append((low + min(max(k * unit - shift, 0), span)) % 2 ** (8 * dtype.itemsize))
        return np.array(values, f"<u{dtype.itemsize}").view(dtype)
    dropped, base, low = (varint(file) for _ in range(3))
    take, top, patterns = further_bits(file), 2 ** (8 * dtype.itemsize - 1 - dropped), []
    for g, skip in zip(table_grid(file, shape, fast), skipped):
        key = (int(g) << low | take(0 if skip else low)) + base
        key ^= (top - 1) * (dtype.kind == "f" and key < top)
        patterns.append(((key ^ top * (dtype.kind != "u")) << dropped) % 2 ** (8 * dtype.itemsize))
    return np.array(patterns, f"<u{dtype.itemsize}").view(dtype)


def block_values(file, method, free, dtype):
    shape = free.shape
    if method in (0, 1):
        return np.broadcast_to(np.frombuffer(file.read(), dtype), free.size)
    if method == 5:
        axis = varint(file)
        parts = [block(file.read(varint(file)), part, dtype) for part in np.moveaxis(free, axis, 0)]
        return np.stack(parts, axis).ravel()
    if method in (4, 6):
        flags, values = varint(file), np.zeros(free.size, dtype)
        code, places, stored = flags % 8 + flags // 64 * 8, np.zeros(free.size, bool), []
        assert method == 6 or flags < 16
        if flags & 8:
            places = mask(file, free.size)
            lengths = planes(file, "<u4") if flags & 16 and varint(file) else 1
            stored = np.repeat(planes(file, dtype), lengths)
        if code != 7:
            values[:] = mapped_values(file, code, shape, dtype, places | free.ravel(), flags & 32)
        values[places] = stored
        return values
    if method == 3:
        base, dropped, low = (varint(file) for _ in range(3))
        stored = planes(file, "<u4").tolist() if low else itertools.repeat(0)
        top, patterns = 2 ** (8 * dtype.itemsize - 1), []
        for g, part in zip(grid(Tokens(file), shape, np.float64, [1.0] * 4, True), stored):
            key = ((int(g) << low | part) << dropped) + base
            key ^= (top - 1) * (dtype.kind == "f" and key < top)
            patterns.append(key ^ top * (dtype.kind != "u"))
        return np.array(patterns, f"<u{dtype.itemsize}").view(dtype)
    flags, offset, unit = varint(file), short_double(file), short_double(file)
    steps, places, stored = [varint(file) / 64 for _ in range(4)], [], []
    if flags & 4:
        n, runs, stored = varint(file), planes(file, "<u4").tolist(), planes(file, dtype)
        for gap, length in zip(runs[:n], runs[n:]):
            start = gap + (places[-1] + 1 if places else 0)
            places += range(start, start + length)
    real = np.float64 if flags & 1 else np.float32
    values = grid(Tokens(file), shape, real, steps, flags & 2) * unit + offset
    if dtype.kind != "f":
        values = values.clip(np.iinfo(dtype).min, np.iinfo(dtype).max)
    values = values.astype(dtype)
    values[places] = stored
    return values


def block(data, free, dtype):
    """Decode a block that has the shape of `free`, its mask."""
    file, out = io.BytesIO(data), np.empty(free.size, dtype)
    turns, method = divmod(file.read(1)[0], 64)
    places = np.atleast_1d(np.arange(free.size).reshape(free.shape).squeeze())
    while places.ndim > 3:
        places = places.reshape(-1, *places.shape[2:])
    for _ in range(turns):
        places = np.moveaxis(places, -1, 0)
    places = places.reshape((1,) * (3 - places.ndim) + places.shape)
    out[places.ravel()] = block_values(file, method, free.ravel()[places], dtype)
    return out.reshape(free.shape)


def decode(data):
    assert data[:5] == b"SKNO\1"
    assert zlib.crc32(data[:-4]) == int.from_bytes(data[-4:], "little")
    name = ["f4", "f8", "i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8", "f2", "b1"][data[5] % 16]
    file, dtype = io.BytesIO(data[6:-4]), np.dtype("<" + name.replace("b", "u"))
    flags = file.read(1)[0] if data[5] & 16 else 0
    ndim, masked = varint(file), data[5] & 64
    shape, block_shape = ([varint(file) for _ in range(ndim)] for _ in range(2))
    out, free = np.empty(shape, dtype), np.zeros(shape, bool)
    for corner in itertools.product(*(range(0, n, b) for n, b in zip(shape, block_shape))):
        index = (*(slice(i, i + b) for i, b in zip(corner, block_shape)), ...)
        own = io.BytesIO(file.read(varint(file)))
        if masked:
            free[index] = mask(own, free[index].size).reshape(free[index].shape)
        out[index] = block(own.read(), free[index], dtype)
    if masked:
        out[free] = fill = np.frombuffer(file.read(dtype.itemsize), dtype)[0]
    while file.tell() < len(data) - 10:
        corner = [varint(file) for _ in range(ndim)]
        patch = decode(file.read(varint(file)))
        box = out[tuple(slice(i, i + n) for i, n in zip(corner, patch.shape))]
        box[...] = np.where(np.ma.getmaskarray(patch), box, np.ma.getdata(patch))
    out = out.astype("<>"[data[5] // 128] + name)
    out = np.ma.MaskedArray(out, free, fill_value=fill) if masked else out
    return out.T if flags & 2 else out
