"""Objectives with planted faults, for --exec."""
import json
import math
import random
import struct
import sys


def single(v):
    return struct.unpack("f", struct.pack("f", v))[0]


def bowl(x):
    return sum((i + 1) * (v - i - 1) ** 2 + 0.1 * (v - i - 1) ** 4 for i, v in enumerate(x))


def slopes(x):
    return [2 * (i + 1) * (v - i - 1) + 0.4 * (v - i - 1) ** 3 for i, v in enumerate(x)]


def answer(fault, x):
    f, g, times = bowl(x), slopes(x), [0, 1, 2, 3]
    if fault == "swap":
        return {"f": f, "gradient": [g[2], g[1], g[0]]}
    if fault == "factor":
        return {"f": 1e6 * f, "gradient": [1e6 * g[0], 5e5 * g[1], 1e6 * g[2]]}
    if fault == "hessian":
        return {"f": f, "gradient": g, "hessian": [[40 * (i == j) for j in range(len(x))] for i in range(len(x))]}
    if fault == "jacobian":
        return {"residuals": [x[0] * math.exp(-x[1] * t) - 2 * math.exp(-t / 2) for t in times],
                "jacobian": [[math.exp(-x[1] * t), x[0] * t * math.exp(-x[1] * t)] for t in times]}
    if fault == "domain":
        return {"f": x[0] - math.log(x[0])} if x[0] > 0 else {"error": "math domain error"}
    return {
        "none": {"f": f, "gradient": g},
        "values": {"f": f},
        "single": {"f": single(bowl([single(v) for v in x]) + 5)},
        "random": {"f": f + 1e-6 * random.Random(repr(x)).random()},
        "noisy-but-right": {"f": f + 1e-7 * random.Random(repr(x)).random(), "gradient": g},
        "kink": {"f": abs(x[0] - 0.7) + abs(x[0] + x[-1] - 1) + x[-1] ** 2},
        "saddle": {"f": (x[0] - 1) ** 2 + (x[-1] ** 2 - 4) ** 2},
        "tiny": {"f": 1e-12 * f},
        "redundant": {"f": (x[0] + 2 * x[-1] - 3) ** 2},
    }[fault]


for line in sys.stdin:
    print(json.dumps(answer(sys.argv[1], json.loads(line)["x"])), flush=True)
