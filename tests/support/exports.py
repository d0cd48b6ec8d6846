"""Spectra written as instruments and spreadsheets export them."""

import numpy as np

NM = np.arange(380, 731, 10)


def greys(densities):
    return np.outer(10.0 ** -np.asarray(densities), np.ones(len(NM)))


def figures(values, decimal="."):
    return [f"{value:.6f}".replace(".", decimal) for value in values]


def cgats(names, spectra, label="SPECTRAL_NM{}", gap="\t", decimal=".", head="CGATS.17", nm=NM):
    rows = [gap.join([f'"{n}"', *figures(s, decimal)]) for n, s in zip(names, spectra, strict=True)]
    fields = gap.join(["SAMPLE_NAME", *(label.format(round(each)) for each in nm)])
    lines = [head, "BEGIN_DATA_FORMAT", fields, "END_DATA_FORMAT", f"NUMBER_OF_SETS {len(rows)}"]
    return "\n".join([*lines, "BEGIN_DATA", *rows, "END_DATA", ""])


def table(names, spectra, across=False, gap=",", decimal=".", label="{}", sign=""):
    rows = [["Wavelength", *map(label.format, NM)]]
    for name, spectrum in zip(names, spectra, strict=True):
        rows.append([name, *(each + sign for each in figures(spectrum, decimal))])
    return "".join(gap.join(row) + "\n" for row in (rows if across else zip(*rows, strict=True)))


def cxf(names, spectra, decimal=".", conditions=("M2",)):
    objects = "".join(
        f'<cc:Object Name="{name}"><cc:ColorValues><cc:ReflectanceSpectrum StartWL="380" '
        f'ColorSpecification="{condition}">{" ".join(figures(spectrum, decimal))}'
        "</cc:ReflectanceSpectrum></cc:ColorValues></cc:Object>\n"
        for condition in conditions
        for name, spectrum in zip(names, spectra, strict=True)
    )
    specifications = "".join(
        f'<cc:ColorSpecification Id="{condition}"><cc:MeasurementSpec><cc:GeometryChoice>'
        "<cc:SingleAngle><cc:IlluminationAngle>45</cc:IlluminationAngle><cc:MeasurementAngle>0"
        "</cc:MeasurementAngle></cc:SingleAngle></cc:GeometryChoice>"
        '<cc:WavelengthRange StartWL="380" Increment="10"/></cc:MeasurementSpec>'
        "</cc:ColorSpecification>"
        for condition in conditions
    )
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<cc:CxF xmlns:cc="http://colorexchangeformat.com/CxF3-core"><cc:Resources>'
        f"<cc:ObjectCollection>{objects}</cc:ObjectCollection><cc:ColorSpecificationCollection>"
        f"{specifications}</cc:ColorSpecificationCollection></cc:Resources></cc:CxF>"
    )
