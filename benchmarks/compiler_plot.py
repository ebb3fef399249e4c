"""A cactus plot as SVG: for each tool, the time of its n-th fastest input."""

import math

WIDTH, HEIGHT = 640, 380
LEFT, RIGHT, TOP, BOTTOM = 64, 620, 20, 330
COLOURS = ("#0072b2", "#d55e00", "#009e73")
SHORTEST = 0.01


def cactus(times, inputs, limit):
    """`times` maps each tool to the seconds of those runs that ended within `limit`."""

    def x(number):
        return round(LEFT + (RIGHT - LEFT) * number / inputs, 1)

    def y(seconds):
        share = math.log(max(seconds, SHORTEST) / SHORTEST) / math.log(limit / SHORTEST)
        return round(BOTTOM - (BOTTOM - TOP) * share, 1)

    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {HEIGHT}" width="{WIDTH}"'
        ' font-family="sans-serif" font-size="13">',
        "<title>CPU time of each tool's n-th fastest input</title>",
        f'<rect width="{WIDTH}" height="{HEIGHT}" fill="white"/>',
        f'<text x="{x(inputs / 2)}" y="{HEIGHT - 10}" text-anchor="middle">inputs finished, of {inputs}</text>',
        f'<text transform="translate(16 {(TOP + BOTTOM) / 2}) rotate(-90)" text-anchor="middle">CPU seconds</text>',
    ]
    for seconds in [*(tick for tick in (0.01, 0.1, 1, 10, 100) if tick < limit), limit]:
        parts.append(f'<path d="M{LEFT} {y(seconds)}H{RIGHT}" stroke="#ddd"/>')
        parts.append(f'<text x="{LEFT - 8}" y="{y(seconds)}" dy="4" text-anchor="end">{seconds:g}</text>')
    for number in range(0, inputs + 1, 5):
        parts.append(f'<text x="{x(number)}" y="{BOTTOM + 18}" text-anchor="middle">{number}</text>')
    for row, ((tool, seconds), colour) in enumerate(zip(times.items(), COLOURS, strict=True)):
        points = [(x(number), y(value)) for number, value in enumerate(sorted(seconds), 1)]
        line = " ".join(f"{a},{b}" for a, b in points)
        parts.append(f'<g fill="{colour}"><polyline points="{line}" fill="none" stroke="{colour}" stroke-width="2"/>')
        parts += [f'<circle cx="{a}" cy="{b}" r="3"/>' for a, b in points]
        place = f'x="{RIGHT - 10}" y="{BOTTOM - 50 + 18 * row}" text-anchor="end"'
        parts.append(f"<text {place}>{tool}: {len(points)}</text></g>")
    return "\n".join([*parts, "</svg>\n"])
