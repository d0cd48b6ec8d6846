"""Simulated scans of the document target and the reference film, each made once."""

from functools import cache

from printgauge.calibration.qualification.document.check import check_document_scanner
from printgauge.calibration.qualification.film.check import check_film_digitiser
from printgauge.charts.document.drawing import document_sheet
from printgauge.charts.film import film_sheet
from printgauge.drivers.simulator.digitiser import Digitiser
from printgauge.drivers.simulator.flatbed import Flatbed


@cache
def scan_target(spi=200, bits=8, area=None, placement=None, **flatbed):
    return Flatbed(**flatbed).scan(document_sheet(), spi, bits=bits, area=area, placement=placement)


@cache
def checked_target(*args, **keys):
    return check_document_scanner([scan_target(*args, **keys)])


@cache
def scan_film(spi=300, area=None, placement=None, **digitiser):
    return Digitiser(**digitiser).scan(film_sheet(), spi, bits=16, area=area, placement=placement)


@cache
def checked_film(*args, **keys):
    return check_film_digitiser([scan_film(*args, **keys)])


def values(result):
    return {row.name: row.value for row in result.tests}
