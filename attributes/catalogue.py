"""The fourteen attributes of ISO/IEC 24790, in the standard's order."""

from typing import NamedTuple


class Attribute(NamedTuple):
    title: str
    unit: str
    clause: str
    decimals: int  # for people; records keep more


ATTRIBUTES = {
    "large_area_darkness": Attribute("Large area darkness", "D", "5.2.3", 3),
    "background_darkness": Attribute("Background darkness", "D", "5.2.4", 3),
    "graininess": Attribute("Graininess", "%", "5.2.5", 3),
    "mottle": Attribute("Mottle", "%", "5.2.6", 3),
    "background_extraneous_mark": Attribute("Background extraneous mark", "1", "5.2.7", 5),
    "large_area_void": Attribute("Large area void", "1", "5.2.8", 5),
    "banding": Attribute("Banding", "1", "5.2.9", 2),
    "line_width": Attribute("Line width", "um", "5.3.3", 1),
    "character_darkness": Attribute("Character darkness", "1", "5.3.4", 3),
    "blurriness": Attribute("Blurriness", "um", "5.3.5", 1),
    "raggedness": Attribute("Raggedness", "um", "5.3.6", 2),
    "character_void": Attribute("Character void", "1", "5.3.7", 5),
    "surround_extraneous_mark": Attribute("Surround extraneous mark", "1", "5.3.8", 5),
    "surround_haze": Attribute("Surround haze", "1", "5.3.9", 3),
}
