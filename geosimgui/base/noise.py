"""Random numbers, addressed by a seed and labels, so that no draw depends on the order of the others."""

import math
import zlib

import numpy as np

from geosimgui.base.arrays import aligned
from geosimgui.base.jit import inline, kernel
from geosimgui.base.progress import Progress, chunks

# A seed, then labels that tell one use from another: (seed, "path", 3).
Stream = tuple[int | str, ...]

_F = np.float32
_U = np.uint64
_STEP = 0x9E3779B97F4A7C15


def _sequence(stream: Stream) -> np.random.SeedSequence:
    seed, *labels = (zlib.crc32(part.encode()) if isinstance(part, str) else part for part in stream)
    return np.random.SeedSequence(seed, spawn_key=labels)


def generator(stream: Stream) -> np.random.Generator:
    """NumPy's generator for a stream."""
    return np.random.Generator(np.random.PCG64(_sequence(stream)))


def normals(stream: Stream, count: int, progress: Progress | None = None) -> np.ndarray:
    """Independent standard normal float32 values. The first n are the same whatever `count` is.

    NumPy's own would take most of a simulation's time; this loop vectorises.
    """
    out = aligned(count + count % 2, np.float32)
    key = int(_sequence(stream).generate_state(1, np.uint64)[0])
    for part in chunks(len(out), 1 << 25):
        if progress:
            progress.check()
        _fill_normals(_U((key + part.start // 2 * _STEP) % 2**64), out[part])
    return out[:count]


@inline
def _logarithm(value: np.float32) -> np.float32:
    bits = _F(value).view(np.int32)
    exponent = np.int32(bits - 0x3F3504F3) >> 23  # leaves a mantissa between sqrt(1/2) and sqrt(2)
    mantissa = np.int32(bits - (exponent << 23)).view(np.float32)
    s = (mantissa - _F(1)) / (mantissa + _F(1))
    q = s * s
    series = _F(2) + q * (_F(2 / 3) + q * (_F(2 / 5) + q * (_F(2 / 7) + q * _F(2 / 9))))
    return s * series + _F(np.int32(exponent)) * _F(math.log(2))


@kernel
def _fill_normals(key: np.uint64, out: np.ndarray) -> None:
    """SplitMix64 (Steele, Lea and Flood) into Box and Muller's transform, with series exact to float32."""
    for pair in range(len(out) // 2):
        bits = key + _U(pair) * _U(_STEP)
        bits = (bits ^ (bits >> _U(30))) * _U(0xBF58476D1CE4E5B9)
        bits = (bits ^ (bits >> _U(27))) * _U(0x94D049BB133111EB)
        bits ^= bits >> _U(31)
        uniform = (_F(np.int32(bits >> _U(33))) + _F(0.5)) * _F(2.0**-31)
        radius = np.sqrt(_F(-2) * _logarithm(uniform))
        angle = _F(np.int32(bits & _U(0xFFFFFFFF))) * _F(math.pi * 2.0**-32)  # the right half of the circle
        q = angle * angle
        sine = _F(1 / 120) + q * (_F(-1 / 5040) + q * (_F(1 / 362880) + q * _F(-1 / 39916800)))
        cosine = _F(1 / 24) + q * (_F(-1 / 720) + q * (_F(1 / 40320) + q * _F(-1 / 3628800)))
        out[2 * pair] = radius * angle * (_F(1) + q * (_F(-1 / 6) + q * sine))
        out[2 * pair + 1] = (radius if bits & _U(1 << 32) else -radius) * (_F(1) + q * (_F(-0.5) + q * cosine))
