"""Leave biodivine-aeon out of an installation on a Linux whose C library is too old for it.

It has no source archive, so pip would fail there, and no marker in pyproject.toml can name the C
library. The package works without it, with a note on each result that it would have proven.
"""

from typing import Any

from hatchling.metadata.plugin.interface import MetadataHookInterface
from packaging.tags import platform_tags

_LINUX_OF_AEON = "manylinux_2_28_x86_64"


class WithoutAeonOnOldLinux(MetadataHookInterface):
    def update(self, metadata: dict[str, Any]) -> None:
        platforms = set(platform_tags())
        if "linux_x86_64" in platforms and _LINUX_OF_AEON not in platforms:
            metadata["dependencies"] = [
                name for name in metadata["dependencies"] if not name.startswith("biodivine-aeon")
            ]
