"""XML files, read without expanding entities or following external references."""

from pathlib import Path
from xml.etree.ElementTree import Element, ParseError, TreeBuilder

from dsp.errors import UnusableInputError
from warehouse.readers import limits
from warehouse.readers.text import read_blocks


def read_xml(path: Path) -> Element:
    """Return the root element. Tags lose their namespace and keep their letter case."""
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import DefusedXMLParser

    data = b"".join(read_blocks(path, limits.MAX_DOCUMENT_BYTES))
    parser = DefusedXMLParser(target=_ShallowTreeBuilder(path.name), encoding="utf-8")
    try:
        parser.feed(data.lstrip())
        root: Element = parser.close()
    except DefusedXmlException as error:
        raise UnusableInputError(
            f"{path.name} declares XML entities, which are not expanded. Export it without a DOCTYPE."
        ) from error
    except ParseError as error:
        raise UnusableInputError(f"{path.name} is not well-formed XML, or is cut short: {error}.") from error
    return root


class _ShallowTreeBuilder(TreeBuilder):
    """Stops at the first element that is nested too deeply."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self._name = name
        self._depth = 0

    def start(self, tag: str, attrs: dict[str, str], /) -> Element:
        self._depth += 1
        if self._depth > limits.MAX_XML_DEPTH:
            limits.check_limit(self._name, self._depth, limits.MAX_XML_DEPTH, "levels of XML nesting")
        return TreeBuilder.start(self, tag.rpartition("}")[2], attrs)

    def end(self, tag: str, /) -> Element:
        self._depth -= 1
        return TreeBuilder.end(self, tag)
