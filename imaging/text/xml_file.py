"""XML, without namespaces and within the limit on nesting."""

import re
from xml.etree.ElementTree import Element, ParseError, TreeBuilder, XMLParser

from ..errors import InputError
from .nesting import check_depth

# The parser runs to the end of what it was fed, even after a refusal.
_FED_AT_ONCE = 1 << 20


class _Builder(TreeBuilder):
    def __init__(self, name: str) -> None:
        super().__init__()
        self._name, self._depth = name, 0

    def start(self, tag: str, attributes: dict[str, str], /) -> Element:
        self._depth += 1
        check_depth(self._depth, self._name)
        return super().start(tag.rpartition("}")[2], attributes)

    def end(self, tag: str, /) -> Element:
        self._depth -= 1
        return super().end(tag.rpartition("}")[2])


def parse_xml(text: str, name: str) -> Element:
    """The root of the text of the file `name`."""
    if "<!DOCTYPE" in text:  # its entities can grow without bound
        raise InputError(f"{name}: XML with a DOCTYPE is not read; export it without one")
    # The text is decoded already, whatever its declaration says.
    text = re.sub(r"^\s*<\?xml[^>]*>", "", text)
    parser = XMLParser(target=_Builder(name))
    try:
        for start in range(0, len(text), _FED_AT_ONCE):
            parser.feed(text[start : start + _FED_AT_ONCE])
        root: Element = parser.close()
    except ParseError as error:
        raise InputError(f"{name}: damaged XML ({error}); export or copy it again") from error
    return root
