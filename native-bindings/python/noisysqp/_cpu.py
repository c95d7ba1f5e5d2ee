"""Whether the CPU runs x86-64-v3 code, as glibc judges it for linked programs. /proc/cpuinfo can leave flags out."""

import ctypes

_EBX, _ECX = 1, 2
# The bits of <sys/platform/x86.h>, by glibc's index of the CPUID leaf, and register.
_V3_FEATURES = {
    (0, _ECX): {"FMA": 12, "MOVBE": 22, "OSXSAVE": 27, "AVX": 28, "F16C": 29},
    (1, _EBX): {"BMI1": 3, "AVX2": 5, "BMI2": 8},
    (2, _ECX): {"LZCNT": 5},
}


class _Leaf(ctypes.Structure):
    _fields_ = [("present", ctypes.c_uint * 4), ("usable", ctypes.c_uint * 4)]


def runs_v3() -> bool:
    try:
        read_leaf = ctypes.CDLL(None)["__x86_get_cpuid_feature_leaf"]
    except (AttributeError, TypeError):  # Not x86, or not glibc 2.33 or later.
        return False
    read_leaf.restype = ctypes.POINTER(_Leaf)
    return all(
        read_leaf(leaf).contents.usable[register] >> bit & 1
        for (leaf, register), features in _V3_FEATURES.items() for bit in features.values())
