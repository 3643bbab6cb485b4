"""Writes a 1D FID as the acquisition part of an nmrML document."""

import base64
import zlib
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, tostring

from qlims.analysis.acquisition import Acquisition
from qlims.analysis.formats.values import SIMULATOR
from qlims.analysis.simulation.writers.common import Place, alternating, frequencies, save_file


def write_nmrml(acquisition: Acquisition, path: Place) -> Path:
    numbers, conditions = alternating(acquisition.fid), acquisition.conditions
    if numbers.ndim != 1:
        raise ValueError("only 1D data are written in this format")
    _, carrier_mhz, width_hz = frequencies(acquisition.axis)
    root = Element("nmrML", xmlns="http://nmrml.org/schema", version="1.0.rc1")
    SubElement(SubElement(root, "softwareList"), "software", name=SIMULATOR)
    experiment = SubElement(SubElement(root, "acquisition"), "acquisition1D")
    general = SubElement(experiment, "acquisitionParameterSet")
    general.set("numberOfScans", str(conditions.scans or 0))
    direct = SubElement(general, "DirectDimensionParameterSet")
    direct.set("numberOfDataPoints", str(len(numbers)))
    SubElement(direct, "acquisitionNucleus", name=acquisition.axis.nucleus or "")
    for parent, tag, value, unit in (
        (general, "sampleAcquisitionTemperature", conditions.temperature_k, "kelvin"),
        (general, "relaxationDelay", conditions.relaxation_delay_s, "second"),
        (general, "groupDelay", acquisition.group_delay, "dimensionless"),
        (direct, "sweepWidth", width_hz, "hertz"),
        (direct, "irradiationFrequency", carrier_mhz, "megaHertz"),
        (direct, "irradiationFrequencyOffset", acquisition.axis.centre_ppm * carrier_mhz, "hertz"),
    ):
        if value is not None:
            SubElement(parent, tag, value=str(value), unitName=unit)
    data = SubElement(experiment, "fidData", compressed="true", byteFormat="Complex128")
    data.text = base64.b64encode(zlib.compress(numbers.astype("<f8").tobytes())).decode()
    return save_file(path, tostring(root, "utf-8", xml_declaration=True))
