"""Write pySecDec's sources for one diagram into the current directory. Runs in the Python that has pySecDec.

The argument is a `cases.Case` as JSON. Masses and invariants stay run-time parameters.
"""

import json
import sys

import pySecDec


def scalar_products(p_sq: list[str]) -> list[tuple[str, str]]:
    """pySecDec's replacement rules, with s = (p1 + p2)² and t = (p1 + p3)²."""
    if len(p_sq) == 2:
        return [("p1*p1", p_sq[0]), ("p2*p2", p_sq[0]), ("p1*p2", f"-{p_sq[0]}")]
    u = f"{'+'.join(p_sq)}-s-t"
    channels = {(1, 2): "s", (3, 4): "s", (1, 3): "t", (2, 4): "t", (1, 4): u, (2, 3): u}
    squares = [(f"p{leg}*p{leg}", name) for leg, name in enumerate(p_sq, start=1)]
    return squares + [(f"p{i}*p{j}", f"({name}-{p_sq[i - 1]}-{p_sq[j - 1]})/2") for (i, j), name in channels.items()]


def main() -> None:
    case = json.loads(sys.argv[1])
    masses = {mass for *_, mass in case["lines"] if mass}
    integral = pySecDec.LoopIntegralFromGraph(
        internal_lines=[[f"root{mass}" if mass else 0, [start, end]] for start, end, mass in case["lines"]],
        external_lines=[[f"p{leg}", leg] for leg in range(1, len(case["p_sq"]) + 1)],
        replacement_rules=scalar_products([name or "0" for name in case["p_sq"]])
        + [(f"root{mass}**2", mass) for mass in sorted(masses)],
    )
    pySecDec.loop_package(
        name=case["diagram"],
        loop_integral=integral,
        requested_orders=[case["order"] or 0],
        real_parameters=list(case["values"]),
        contour_deformation=case["deformed"],
    )


if __name__ == "__main__":
    main()
