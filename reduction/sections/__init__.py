"""The kinds of test section. A new one is a module that lists its `Section` in `SECTIONS`."""

from reduction.sections.base import Section
from rig.common.registry import Registry


def _kind(section: type[Section]) -> str:
    kind = section.model_fields["kind"].default if issubclass(section, Section) else None
    if not isinstance(kind, str):
        raise TypeError(f'{section.__name__} must be a Section with a line like kind: str = "rod"')
    return kind


KINDS: Registry[type[Section]] = Registry("sections", __name__, _kind)
