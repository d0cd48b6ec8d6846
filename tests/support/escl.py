"""A small eSCL scanner on 127.0.0.1, with a flatbed and a feeder, for the real sane-airscan."""

import io
import re
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
from PIL import Image

_NAMESPACES = (
    'xmlns:pwg="http://www.pwg.org/schemas/2010/12/sm" '
    'xmlns:scan="http://schemas.hp.com/imaging/escl/2011/05/03"'
)


def _element(name, *content):
    return f"<{name}>{''.join(map(str, content))}</{name}>"


def _document(name, *content):
    body = _element("pwg:Version", "2.6") + "".join(content)
    return f'<?xml version="1.0"?><scan:{name} {_NAMESPACES}>{body}</scan:{name}>'.encode()


def _input(name, height):
    """Lengths are in 300ths of an inch."""
    limits = {"MinWidth": 16, "MaxWidth": 2550, "MinHeight": 16, "MaxHeight": height}
    resolutions = (
        _element("scan:DiscreteResolution", *(_element(f"scan:{a}Resolution", spi) for a in "XY"))
        for spi in (100, 300, 600)
    )
    profile = _element(
        "scan:SettingProfile",
        _element(
            "scan:ColorModes", *(_element("scan:ColorMode", m) for m in ("RGB24", "Grayscale8"))
        ),
        _element("scan:DocumentFormats", _element("pwg:DocumentFormat", "image/png")),
        _element("scan:SupportedResolutions", _element("scan:DiscreteResolutions", *resolutions)),
    )
    sizes = (_element(f"scan:{key}", value) for key, value in limits.items())
    return _element(f"scan:{name}", *sizes, _element("scan:SettingProfiles", profile))


_CAPABILITIES = _document(
    "ScannerCapabilities",
    _element("pwg:MakeAndModel", "Bench 9"),
    _element("scan:Platen", _input("PlatenInputCaps", 3508)),
    _element("scan:Adf", _input("AdfSimplexInputCaps", 4200)),
)


class EsclScanner(ThreadingHTTPServer):
    """`sheets` are those in the feeder: each a grey level, or the name of a trouble."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}/eSCL"
        self.sheets, self.on_glass, self.is_busy, self.is_jammed = [], 200, False, False
        self.cut = lambda pixels: pixels
        self.job, self.sent = None, []
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()

    def image(self, level):
        """A texture about that level, so that a shift by one pixel shows."""
        size = [
            round(int(self.job[k]) * int(self.job["XResolution"]) / 300)
            for k in ("Height", "Width")
        ]
        shape = (*size, 3) if self.job["ColorMode"] == "RGB24" else size
        pixels = np.random.default_rng(len(self.sent)).integers(
            level - 9, level + 10, shape, np.uint8
        )
        self.sent.append(self.cut(pixels))
        content = io.BytesIO()
        Image.fromarray(self.sent[-1]).save(content, "PNG", compress_level=1)
        return content.getvalue()


class _Handler(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def _answer(self, status, body=b"", length=None, **headers):
        self.send_response(status)
        for name, value in {"Content-Length": length or len(body), **headers}.items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body)

    def do_GET(self):
        scanner = self.server
        if self.path.endswith("ScannerCapabilities"):
            self._answer(200, _CAPABILITIES)
        elif self.path.endswith("ScannerStatus"):
            feeder = "Jam" if scanner.is_jammed else "Loaded" if scanner.sheets else "Empty"
            state = _element("pwg:State", "Processing" if scanner.is_busy else "Idle")
            feeder = _element("scan:AdfState", f"ScannerAdf{feeder}")
            self._answer(200, _document("ScannerStatus", state, feeder))
        else:
            self._next_document(scanner)

    def _next_document(self, scanner):
        waiting = scanner.sheets if scanner.job["InputSource"] == "Feeder" else scanner.job["glass"]
        sheet = waiting.pop(0) if waiting else None
        scanner.is_jammed |= sheet == "jam"
        scanner.is_busy |= sheet == "busy"
        if sheet in (None, "jam", "busy"):
            self._answer(404 if sheet is None else 409)
        elif sheet == "dropped":
            content = scanner.image(200)
            self._answer(200, content[: len(content) // 2], len(content))
        else:
            self._answer(200, scanner.image(sheet), **{"Content-Type": "image/png"})

    def do_POST(self):
        scanner, ticket = self.server, self.rfile.read(int(self.headers["Content-Length"])).decode()
        scanner.job = dict(re.findall(r"<\w+:(\w+)>([^<\s]+)</", ticket))
        scanner.job["glass"] = [scanner.on_glass]
        has_no_sheet = scanner.job["InputSource"] == "Feeder" and not scanner.sheets
        if scanner.is_busy or scanner.is_jammed or has_no_sheet:
            self._answer(409)
        else:
            self._answer(201, Location=f"{scanner.url}/ScanJobs/1")

    def do_DELETE(self):
        self._answer(200)
