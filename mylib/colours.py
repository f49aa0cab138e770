"""Making a library's colour readable, by WCAG's measure of contrast."""

import colorsys

# A little above WCAG's 4.5, since a button brightens under the pointer.
READABLE = 5.0
_STEPS = 200


def contrast(one: str, other: str) -> float:
    """Return the contrast of two colours, each written as six hexadecimal digits."""
    darker, lighter = sorted(map(_luminance, (one, other)))
    return (lighter + 0.05) / (darker + 0.05)


def readable_on(colour: str, background: str) -> str:
    """Return the nearest shade of this colour in which text can be read on that background."""
    hue, lightness, saturation = colorsys.rgb_to_hls(*_channels(colour))
    furthest = 0 if _luminance(background) > 0.5 else 1
    for step in range(_STEPS + 1):
        tried = lightness + (furthest - lightness) * step / _STEPS
        shade = bytes(round(c * 255) for c in colorsys.hls_to_rgb(hue, tried, saturation)).hex()
        if contrast(shade, background) >= READABLE:
            break
    return shade


def _channels(colour: str) -> list[float]:
    return [byte / 255 for byte in bytes.fromhex(colour)]


def _luminance(colour: str) -> float:
    red, green, blue = (
        c / 12.92 if c <= 0.04045 else ((c + 0.055) / 1.055) ** 2.4 for c in _channels(colour)
    )
    return 0.2126 * red + 0.7152 * green + 0.0722 * blue
