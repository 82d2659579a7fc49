"""Write the lists that follow from the source. Run it after adding a device module or a name of the host's.

package.json has the files that `mip` installs, and the host's stub shows editors its lazily loaded names.
"""

import json
from pathlib import Path

import cosure_host
from cosure_host._boards.runtime import device_sources


def package_json() -> str:
    urls = ",\n".join(f"    {json.dumps([name, f'device/{name}'])}" for name in device_sources())
    return f'{{\n  "version": "{cosure_host.__version__}",\n  "urls": [\n{urls}\n  ]\n}}\n'


def host_stub() -> str:
    homes = {"CosureError": "._errors", **vars(cosure_host)["_HOMES"]}
    imports = "".join(f"from {home} import {name} as {name}\n" for name, home in homes.items())
    return f"# Written by tools/list_modules.py.\n# isort: skip_file\n{imports}\n__version__: str\n"


LISTS = {"package.json": package_json, "host/cosure_host/__init__.pyi": host_stub}

if __name__ == "__main__":
    for path, text in LISTS.items():
        (Path(__file__).resolve().parents[1] / path).write_text(text())
