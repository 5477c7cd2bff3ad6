"""XML, element by element, without entities and as far as it is whole."""

import io
import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element, ParseError
from xml.parsers.expat import errors

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from calib.core.files.reading import check_size, decoded, opening
from fitting.errors import InvalidInputError

_LIMIT_MB = 200
_FIRST_TAG = re.compile(rb"<(?:\w+:)?(\w+)")
_COMMENT = re.compile(rb"<!--.*?-->", re.DOTALL)
_ENDS_EARLY = {
    errors.codes[fault]
    for fault in (
        errors.XML_ERROR_NO_ELEMENTS,
        errors.XML_ERROR_UNCLOSED_TOKEN,
        errors.XML_ERROR_PARTIAL_CHAR,
        errors.XML_ERROR_UNCLOSED_CDATA_SECTION,
    )
}


def has_root(content: bytes, name: bytes) -> bool:
    start = opening(content)
    found = start.startswith(b"<") and _FIRST_TAG.search(_COMMENT.sub(b"", start))
    return bool(found and found[1] == name)


class Elements:
    """Yields each element once it has ended, with its name less the namespace."""

    def __init__(self, content: bytes, source: str) -> None:
        check_size(len(content), source, _LIMIT_MB)
        self._text, self._source = decoded(content, source).lstrip(), source
        self.is_cut_short = False
        # The names of the elements that enclose the one yielded, or, afterwards, that the file was cut in.
        self.within: list[str] = []

    def __iter__(self) -> Iterator[tuple[str, Element]]:
        try:
            for event, element in iterparse(io.StringIO(self._text), events=("start", "end")):
                if event == "start":
                    self.within.append(element.tag.rpartition("}")[2])
                else:
                    yield self.within.pop(), element
                    element.clear()
        except DefusedXmlException:
            raise InvalidInputError(
                f"{self._source} declares XML entities, which are never read. Remove its DOCTYPE."
            ) from None
        except ParseError as error:
            if error.code not in _ENDS_EARLY:
                raise InvalidInputError(f"{self._source} is not valid XML ({error}). Mend it.") from None
            self.is_cut_short = True
