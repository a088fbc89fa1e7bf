"""XML as a tree without namespaces, safe from entity bombs and deep nesting."""

from typing import Any
from xml.etree.ElementTree import Element, ParseError, TreeBuilder

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser

from unsplit_graphstore.errors import InputError
from unsplit_graphstore.formats.source import MAX_NESTING


class _Builder(TreeBuilder):
    depth = 0

    def start(self, tag: Any, attributes: Any, /) -> Element:
        self.depth += 1
        if self.depth > MAX_NESTING:
            raise InputError(f"the XML is nested deeper than the limit of {MAX_NESTING} levels")
        return super().start(tag.rpartition("}")[2], attributes)

    def end(self, tag: str, /) -> Element:
        self.depth -= 1
        return super().end(tag.rpartition("}")[2])


def parse_xml(text: str) -> Element:
    parser = DefusedXMLParser(target=_Builder())
    try:
        parser.feed(text.lstrip())
        root: Element = parser.close()
    except ParseError as fault:
        raise InputError(f"not valid XML: {fault}") from None
    except DefusedXmlException:
        raise InputError(
            "the XML declares entities, which are refused; remove its DOCTYPE"
        ) from None
    return root


def text_at(element: Element, path: str) -> str | None:
    return (element.findtext(path) or "").strip() or None
