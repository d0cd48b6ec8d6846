"""A printer and a scanner for trying the inspection. They share no code with printgauge.

Ghostscript rips and screens a PDF at 600 dpi. Toner spreads, the planes miss each other, the sheet
stretches unevenly and lies askew, and the scanner adds blur, stray light and noise.
"""

import subprocess
from dataclasses import dataclass

import cv2
import numpy as np

DPI = 600
PER_MM = DPI / 25.4
PAPER = 0.84
# What each ink lets through of red, green and blue.
INKS = np.float32([[0.05, 0.35, 0.75], [0.65, 0.05, 0.22], [0.95, 0.85, 0.06], [0.035] * 3])


def rip(pdf, page=1, colour=False):
    """The dots of each plane, as booleans: K alone, or C, M, Y and K."""
    device = "pamcmyk4" if colour else "pbmraw"
    line = ["gs", "-q", "-dSAFER", "-dBATCH", "-dNOPAUSE", f"-sDEVICE={device}", f"-r{DPI}"]
    line += [f"-dFirstPage={page}", f"-dLastPage={page}", "-sstdout=%stderr", "-o", "-", str(pdf)]
    data = subprocess.run(line, capture_output=True, check=True, timeout=200).stdout
    if not colour:
        return [cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_GRAYSCALE) == 0]
    head, _, body = data.partition(b"ENDHDR\n")
    words = head.split()
    shape = [int(words[words.index(each) + 1]) for each in (b"HEIGHT", b"WIDTH")]
    dots = np.frombuffer(body, np.uint8).reshape(*shape, 4)
    return [dots[..., plane] > 0 for plane in range(4)]


def printed(planes, spread_um=20, misregister_px=1):
    """The sheet's reflectance, with one channel or three."""
    inks = INKS[-1:, :1] if len(planes) == 1 else INKS
    sheet = np.full((*planes[0].shape, inks.shape[1]), PAPER, np.float32)
    # A blurred edge that is cut below its middle moves outwards.
    sigma_px = 0.8
    level = 0.5 - spread_um / 1000 * PER_MM / (2.5 * sigma_px)
    for index, (dots, ink) in enumerate(zip(planes, inks, strict=True)):
        if index < len(planes) - 1:
            dots = np.roll(dots, misregister_px * (index - 1), index % 2)
        for band, wider, inner in _bands(len(dots), 4):
            if dots[wider].any():
                blurred = cv2.GaussianBlur(dots[wider].astype(np.float32), (0, 0), sigma_px)[inner]
                cover = np.clip((blurred - level) * 2.5 + 0.5, 0, 1) * (blurred > 0.02)
                for channel, passed in enumerate(ink):
                    sheet[band, :, channel] *= 1 - cover * (1 - passed)
    return sheet


def _bands(rows, rim=0):
    """Each band's rows, those with a rim, and the first within the second. Bands are quicker."""
    for top in range(0, rows, 64):
        start = max(top - rim, 0)
        yield (
            slice(top, top + 64),
            slice(start, top + 64 + rim),
            slice(top - start, top - start + 64),
        )


def lightness(reflectance):
    return 116 * np.cbrt(reflectance) - 16


def shade(sheet, cover, step):
    """Lower the L* of what `cover` covers by `step`, judged on the tone and not on single dots."""
    left, top, width, height = cv2.boundingRect((cover != 0).view(np.uint8))
    rim = 32  # beyond the blur's reach
    box = np.s_[max(top - rim, 0) : top + height + rim, max(left - rim, 0) : left + width + rim]
    part = sheet[box]
    tone = cv2.GaussianBlur(part, (0, 0), 0.25 * PER_MM).reshape(part.shape)
    factor = ((lightness(tone) - step + 16) / 116) ** 3 / tone
    part *= 1 + cover[box][..., None] * (factor - 1)


def paint(sheet, x_mm, y_mm, width_mm, height_mm, reflectance, is_round=True):
    """An ellipse or a rectangle about its centre, with true sub-pixel edges."""
    top, left = (
        max(int((c - s / 2) * PER_MM) - 2, 0) for c, s in ((y_mm, height_mm), (x_mm, width_mm))
    )
    part = sheet[
        top : int((y_mm + height_mm / 2) * PER_MM) + 3,
        left : int((x_mm + width_mm / 2) * PER_MM) + 3,
    ]
    rows, columns = np.ogrid[: part.shape[0], : part.shape[1]]
    x, y = columns + left + 0.5 - x_mm * PER_MM, rows + top + 0.5 - y_mm * PER_MM
    a, b = width_mm * PER_MM / 2, height_mm * PER_MM / 2
    if is_round:
        cover = np.clip((1 - np.hypot(x / a, y / b)) * min(a, b) + 0.5, 0, 1)
    else:
        cover = np.clip(a - abs(x) + 0.5, 0, 1) * np.clip(b - abs(y) + 0.5, 0, 1)
    part += cover[..., None].astype(np.float32) * (reflectance - part)


@dataclass
class Scanner:
    """`place` says where a point of the sheet comes to lie in the scan."""

    seed: int = 0
    spi: int = 600
    skew_deg: float = 0.7
    stretch_mm: float = 0.3
    scale: float = 1.0
    quarter_turns: int = 0
    margin_mm: float = 0.0
    lid: float = PAPER
    blur_um: float = 30
    noise: float = 0.006

    def scan(self, sheet):
        """8-bit sRGB."""
        random = np.random.default_rng(self.seed)
        self._sheet_mm = np.array(sheet.shape[1::-1]) / PER_MM
        self._phases = random.uniform(0, 2 * np.pi, 4)
        self._scan_mm = self._sheet_mm * self.scale + 2 * self.margin_mm
        columns, rows = np.rint(self._scan_mm * self.spi / 25.4).astype(int).tolist()
        sigma_px = max(self.blur_um / 1000 * PER_MM, 0.45 * DPI / self.spi)
        image = cv2.GaussianBlur(sheet, (0, 0), sigma_px)
        nodes = np.stack(
            np.meshgrid(*((np.arange(256) + 0.5) / 256 * mm for mm in self._scan_mm)), -1
        )
        pitch_mm = self._scan_mm / (columns, rows)
        x, y = (
            _upsampled(self._wobble(nodes)[..., axis] * PER_MM, columns, rows) for axis in (0, 1)
        )
        across, down = (
            (np.arange(n, dtype=np.float32) + 0.5) * p
            for n, p in zip((columns, rows), pitch_mm, strict=True)
        )
        for plane, (a, b, c) in zip((x, y), np.float32(self._rigid() * PER_MM), strict=True):
            plane += a * across + c - 0.5
            plane += b * down[:, None]
        image = cv2.remap(image, x, y, cv2.INTER_LINEAR, borderValue=(self.lid,) * 3)
        image = image.reshape(rows, columns, -1)
        small = cv2.resize(image, None, fx=1 / 16, fy=1 / 16, interpolation=cv2.INTER_AREA)
        small = small.reshape(*small.shape[:2], -1).mean(axis=2)
        stray = cv2.GaussianBlur(small, (0, 0), 4 * self.spi / 25.4 / 16)
        clouds = cv2.GaussianBlur(random.standard_normal(small.shape, np.float32), (0, 0), 1)
        light = (
            0.92 + 0.08 * stray / PAPER + 0.012 * clouds + np.linspace(-0.01, 0.01, small.shape[1])
        )
        light = _upsampled(light, columns, rows)
        linear = np.linspace(0, 1, 4096)
        curve = np.where(linear < 0.0031308, 12.92 * linear, 1.055 * linear ** (1 / 2.4) - 0.055)
        table, codes = np.rint(255 * curve).astype(np.uint8), np.empty(image.shape, np.uint8)
        for band, _, _ in _bands(rows):
            noise = self.noise * random.standard_normal(light[band].shape, np.float32)
            for channel in range(image.shape[2]):
                seen = image[band, :, channel] * light[band] + noise
                codes[band, :, channel] = table.take((np.clip(seen, 0, 1) * 4095).astype(np.intp))
        turn = (None, cv2.ROTATE_90_COUNTERCLOCKWISE, cv2.ROTATE_180, cv2.ROTATE_90_CLOCKWISE)
        turns = self.quarter_turns % 4
        return cv2.rotate(codes, turn[turns]) if turns else codes.squeeze()

    def place(self, x_mm, y_mm):
        rigid, wanted = self._rigid(), np.array([x_mm, y_mm])
        point = wanted
        for _ in range(5):
            point = np.linalg.solve(rigid[:, :2], wanted - rigid[:, 2] - self._wobble(point))
        width_mm, height_mm = self._scan_mm
        for _ in range(self.quarter_turns % 4):
            point = np.array([point[1], width_mm - point[0]])
            width_mm, height_mm = height_mm, width_mm
        return tuple(point.tolist())

    def _rigid(self):
        """From the scan to the sheet."""
        cosine, sine = (f(np.radians(self.skew_deg)) / self.scale for f in (np.cos, np.sin))
        turn = np.array([[cosine, -sine], [sine, cosine]])
        return np.column_stack([turn, self._sheet_mm / 2 - turn @ self._scan_mm / 2])

    def _wobble(self, points_mm):
        x, y, (a, b, c, d) = points_mm[..., 0], points_mm[..., 1], self._phases
        across = 0.6 * np.sin(x / 23 + a) + 0.4 * np.sin(y / 31 + b)
        along = 0.7 * np.sin(y / 14 + c) + 0.3 * np.sin(x / 37 + d)
        return self.stretch_mm * np.stack([across, along], -1)


def _upsampled(image, columns, rows):
    return cv2.resize(image.astype(np.float32), (columns, rows), interpolation=cv2.INTER_LINEAR)
