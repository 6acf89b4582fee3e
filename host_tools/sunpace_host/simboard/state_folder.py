"""Keeps a board's flash in a folder between runs.

The node's own data lies at the top. The application's files lie in `files`, each under
its path with the slashes spelled out.
"""

import os

from .flash import FOLDER

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .flash import Flash

IDENTITY = "id"
OTHERS = "files"
_DATA = "/sunpace-data/"


def mirror(flash: "Flash", folder: str) -> None:
    def on_host(path: str) -> str:
        if path.startswith(_DATA) and "/" not in path[len(_DATA) :]:
            return folder + "/" + path[len(_DATA) :]
        return folder + "/" + OTHERS + "/" + path[1:].replace("%", "%25").replace("/", "%2F")

    def keep(path: str, data: "bytes | None") -> None:
        if data is None:
            os.remove(on_host(path))
        else:
            with open(on_host(path), "wb") as file:
                file.write(data)

    paths = [_DATA + name for name in os.listdir(folder) if name != IDENTITY]
    for name in os.listdir(folder + "/" + OTHERS):
        paths.append("/" + name.replace("%2F", "/").replace("%25", "%"))
    for path in paths:
        if not os.stat(on_host(path))[0] & FOLDER:
            with open(on_host(path), "rb") as file:
                flash.install(path, file.read(flash.room_bytes))
    flash.on_change = keep
