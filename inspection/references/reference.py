"""A reference file. Each page is analysed once, and kept in memory or in a cache folder."""

import io
import math
import os
import zipfile
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import islice
from pathlib import Path
from typing import Any, Literal, cast, get_args
from uuid import uuid4

import cv2
import imagecodecs
import numpy as np

from ...imaging.errors import InputError, ReferenceFileError
from ...imaging.files import file_sha256
from ...imaging.geometry import Pitch, Rect
from ...imaging.oecf import Oecf
from ...imaging.parallel.child_process import Child, ChildError, ChildHungError
from ...imaging.units import Floats, Integers
from ..kinds import ReferenceKind
from .design import MAP_PITCH_MM, Design, design_of
from .fingerprint import THUMBNAIL_PITCH_MM, Fingerprint
from .images import image_pictures
from .pdf import PdfRenderer
from .picture import FINEST_PITCH_MM, Picture, as_grey

GREATEST_BYTES = 2**30
MOST_PAGES_SEARCHED = 200
RENDER_SECONDS = 120
_DARK_PAGE_CODE = 80
_CACHE_FORMAT = 5  # raise it when the analysis changes


@dataclass(frozen=True)
class Zone:
    """Content that varies from sheet to sheet, in mm on the reference; on one page, or on all."""

    rect: Rect
    page: int | None = None

    def __str__(self) -> str:
        return ",".join(f"{mm:.10g}" for mm in self.rect) + (f"@{self.page}" if self.page else "")

    @classmethod
    def parse(cls, text: str) -> "Zone":
        """From `X,Y,W,H`, perhaps with `@PAGE` after it."""
        place, _, page = text.partition("@")
        try:
            zone = cls(Rect(*map(float, place.split(","))), int(page) if page else None)
        except (TypeError, ValueError):
            zone = None
        if zone is None or not math.isfinite(sum(zone.rect)) or min(zone.rect[2:]) <= 0:
            raise InputError(f"variable zone {text!r}: write it as X,Y,W,H, in mm on the reference")
        return zone


def kind_named(name: str | None) -> ReferenceKind | None:
    if name not in (None, *get_args(ReferenceKind)):
        raise InputError(f"there is no kind of reference {name!r}; choose artwork or approved")
    return cast(ReferenceKind | None, name)


@dataclass(frozen=True)
class Reference:
    """With no `page` every page is searched, and with no `kind` the file tells."""

    path: Path
    name: str
    sha256: str
    page: int | None = None
    kind: ReferenceKind | None = None
    zones: tuple[Zone, ...] = ()
    spec: str | None = None
    spec_version: int | None = None
    cache: Path | None = None
    feed: Literal["x", "y"] | None = None  # its axis along the printer's feed, where that is known

    @classmethod
    def of_file(
        cls,
        path: Path,
        page: int | None = None,
        kind: ReferenceKind | None = None,
        zones: Sequence[Zone] = (),
    ) -> "Reference":
        """It is read at once, so that a bad one is refused before any page is measured.

        Its analysis outlives the process only if PRINTGAUGE_CACHE names a folder. That holds a
        copy of the artwork, so it is written nowhere unasked.
        """
        folder = os.environ.get("PRINTGAUGE_CACHE")
        cache = Path(folder) if folder else None
        with _named(path.name):
            if path.stat().st_size > GREATEST_BYTES:
                raise InputError("it is over 1 GiB; export only the pages that are printed")
            sha256 = file_sha256(path)
        found = cls(path.absolute(), path.name, sha256, page, kind, tuple(zones), cache=cache)
        found.verify()
        return found

    def verify(self) -> None:
        pages = self.fingerprints()
        for zone in self.zones:
            sizes = [each.size_mm for number, each in pages.items() if zone.page in (None, number)]
            if not any(min(zone.rect.clipped(Rect(0, 0, *size))[2:]) > 0 for size in sizes):
                raise ReferenceFileError(
                    f"the variable zone {zone} lies on no page of {self.name}; "
                    "give it in mm from the page's top left corner"
                )

    def fingerprints(self) -> dict[int, Fingerprint]:
        """By page number."""
        with _named(self.name):
            return _fingerprints(_Source(self.path, self.sha256, self.kind, self.cache), self.page)

    def analysed(self, page: int) -> tuple[Picture, Design]:
        with _named(self.name):
            return _unpacked(_packed(_Source(self.path, self.sha256, self.kind, self.cache), page))

    def missing_fonts(self) -> list[str]:
        """Of a PDF. A printer draws its own in their place."""
        with _named(self.name):
            if not _is_pdf(self.path):
                return []
            with closing(Child(partial(PdfRenderer, self.path))) as child:
                call = partial(child.call, timeout_seconds=RENDER_SECONDS)
                pages = _wanted(self.page, call(PdfRenderer.count_pages))
                return sorted({e for n in pages for e in call(PdfRenderer.missing_fonts, n)})

    def zones_on(self, page: int) -> list[Rect]:
        return [each.rect for each in self.zones if each.page in (None, page)]


class BuiltInReference(Reference, ABC):
    """One that every page is searched for, although nobody named it."""

    @abstractmethod
    def resembles(self, reflectance: Floats, pitch: Pitch) -> bool:
        """A cheap test that few other pages pass."""

    def resembles_page(self, known: Fingerprint) -> bool:
        return self.resembles(1 - known.ink(), Pitch(THUMBNAIL_PITCH_MM, THUMBNAIL_PITCH_MM))


@dataclass(frozen=True)
class _Source:
    path: Path
    sha256: str
    kind: ReferenceKind | None
    cache: Path | None

    def pictures(self, page: int | None, pdf_pitch_mm: float) -> Iterator[tuple[int, Picture]]:
        if file_sha256(self.path) != self.sha256:
            raise InputError("it has changed since it was named; give it again")
        if _is_pdf(self.path):
            with closing(Child(partial(PdfRenderer, self.path))) as child:
                call = partial(child.call, timeout_seconds=RENDER_SECONDS)
                numbers = _wanted(page, call(PdfRenderer.count_pages))
                if len(numbers) == 1:  # one of many is refused only when a sheet matches it
                    call(PdfRenderer.check_fonts, numbers[0])
                for number in numbers:
                    yield number, call(PdfRenderer.render, number, pdf_pitch_mm, self.kind)
            return
        count = 0
        pictures = image_pictures(self.path, self.path.name, self.kind)
        for count, picture in enumerate(islice(pictures, page), start=1):
            if page in (None, count):
                _wanted(page, count)
                yield count, picture
        _wanted(page, count)

    def cached(self, what: str, make: Callable[[], dict[str, Any]]) -> dict[str, Any]:
        """A cache file that is damaged or cannot be written only costs time."""
        if self.cache is None:
            return make()
        file = self.cache / f"{self.sha256[:32]}-{self.kind}-{what}-{_CACHE_FORMAT}.npz"
        with suppress(OSError, ValueError, EOFError, zipfile.BadZipFile), np.load(file) as kept:
            return dict(kept)
        arrays, content = make(), io.BytesIO()
        np.savez(content, **arrays)
        draft = file.with_name(f".{uuid4().hex}.part")
        with suppress(OSError):
            self.cache.mkdir(parents=True, exist_ok=True)
            try:
                draft.write_bytes(content.getvalue())
                draft.replace(file)
            finally:
                draft.unlink(missing_ok=True)
        return arrays


def _is_pdf(path: Path) -> bool:
    with path.open("rb") as file:
        return b"%PDF-" in file.read(1024)


def _wanted(page: int | None, count: int) -> Sequence[int]:
    if page is not None and not 1 <= page <= count:
        raise InputError(f"it has no page {page}; name one from 1 to {count}")
    if page is None and count > MOST_PAGES_SEARCHED:
        raise InputError(f"it has over {MOST_PAGES_SEARCHED} pages to search; name the page")
    return [page] if page else range(1, count + 1)


@lru_cache(maxsize=2000)
def _fingerprints(source: _Source, page: int | None) -> dict[int, Fingerprint]:
    def make() -> dict[str, Any]:
        arrays: dict[str, Any] = {}
        for number, picture in source.pictures(page, MAP_PITCH_MM):
            found = Fingerprint.of(
                paper_share(picture, picture.codes), (picture.pitch_mm,) * 2, picture.codes
            )
            arrays |= {f"{number} {key}": value for key, value in vars(found).items()}
        return arrays

    fields: dict[int, dict[str, Any]] = {}
    for name, array in source.cached(f"fingerprints-{page}", make).items():
        number, key = name.split()
        fields.setdefault(int(number), {})[key] = array
    return {number: Fingerprint(**each) for number, each in fields.items()}


@lru_cache(maxsize=2)
def _packed(source: _Source, page: int) -> dict[str, Any]:
    """A page in colour takes 100 MB, and a twentieth of a second to unpack."""

    def make() -> dict[str, Any]:
        ((_, picture),) = source.pictures(page, FINEST_PITCH_MM)
        design = design_of(picture)
        arrays: dict[str, Any] = {"kind": picture.kind, "pitch_mm": picture.pitch_mm}
        for key, image in (vars(picture) | vars(design)).items():
            if isinstance(image, np.ndarray):
                content = imagecodecs.zstd_encode(image.tobytes(), 1)
                arrays[key] = np.frombuffer(content, np.uint8)
                arrays |= {f"{key} shape": image.shape, f"{key} type": image.dtype.str}
        return arrays | {"names": design.names}

    return source.cached(f"page-{page}", make)


def _unpacked(kept: dict[str, Any]) -> tuple[Picture, Design]:
    def image(key: str) -> Integers:
        pixels = np.empty(kept[f"{key} shape"], str(kept[f"{key} type"]))
        imagecodecs.zstd_decode(kept[key].data, out=pixels.view(np.uint8).ravel().data)  # type: ignore[call-overload,unused-ignore]
        return pixels

    kind: ReferenceKind = "artwork" if kept["kind"] == "artwork" else "approved"
    loose = image("loose") if "loose" in kept else None
    return (
        Picture(image("codes"), float(kept["pitch_mm"]), kind, loose),
        Design(image("areas"), image("line_art"), image("toned"), [*map(str, kept["names"])]),
    )


def counts_areas(kind: ReferenceKind, codes: Integers) -> bool:
    """Artwork's codes count areas of ink. A dark page's screens close, and it follows sRGB."""
    return kind == "artwork" and bool(np.median(as_grey(codes[::4, ::4])) >= _DARK_PAGE_CODE)


def paper_share(picture: Picture, codes: Integers) -> Integers:
    """Grey, and about proportional to reflectance."""
    if not counts_areas(picture.kind, codes):
        codes = cv2.LUT(codes, np.rint(255 * Oecf.srgb().lookup(8)[1]).astype(np.uint8))
    return as_grey(codes)


@contextmanager
def _named(name: str) -> Iterator[None]:
    try:
        yield
    except ChildHungError:
        cause = f"a page takes over {RENDER_SECONDS} s to draw; flatten it, or give it as an image"
    except ChildError as error:
        cause = f"drawing it failed, since {error}; export it again"
    except OSError as error:
        cause = f"{error.strerror}; name a file that can be read"
    except InputError as error:
        cause = str(error)
    else:
        return
    raise ReferenceFileError(f"the reference {name}: {cause}")
