"""Write package.json, the list of files that `mip` installs. Run it after adding a device module."""

import json
from pathlib import Path

from cosure_host import __version__
from cosure_host._boards.runtime import device_sources


def listing() -> str:
    pairs = ([name, f"device/{name}"] for name in device_sources())
    urls = ",\n".join(f"    {json.dumps(pair)}" for pair in pairs)
    return f'{{\n  "version": "{__version__}",\n  "urls": [\n{urls}\n  ]\n}}\n'


if __name__ == "__main__":
    (Path(__file__).resolve().parents[1] / "package.json").write_text(listing())
