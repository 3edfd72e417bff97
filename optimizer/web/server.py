"""The app on a loopback port."""

import os
import socket
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import uvicorn

from pvopt.errors import Fault, InputError
from pvopt.web.app import create_app
from pvopt.web.cases import Cases
from pvopt.web.folder import IDLE_DRAFT_S, Folder
from pvopt.web.work import Work

LOOPBACK, USUAL_PORT = "127.0.0.1", 8642


class _Ending(uvicorn.Server):
    work: Work

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        """The jobs first, so that requests that wait for them are answered."""
        self.work.close()
        await super().shutdown(sockets)


class Server:
    def __init__(self, root: Path, port: int | None = None, weather_url: str | None = None) -> None:
        """Raises InputError where the folder or the port cannot be had."""
        self.folder, self._socket = Folder(root), _listening(port)
        port = self._socket.getsockname()[1]
        self.address, self.work = f"http://{LOOPBACK}:{port}/", Work(self.folder.root)
        self.cases = Cases(self.folder)
        app = create_app(self.cases, self.work, port, weather_url)
        self._server = _Ending(uvicorn.Config(app, log_level="warning", ws="none"))
        self._server.work = self.work

    def run(self, ready: Callable[[str], None] = lambda address: None) -> None:
        """Until Ctrl-C or `stop`. A request that comes before the loop has started waits at the socket."""
        try:
            self.work.start()
            if not self.folder.clear_drafts():
                again = threading.Timer(IDLE_DRAFT_S, self.folder.clear_drafts)
                again.daemon = True
                again.start()
            ready(self.address)
            with suppress(KeyboardInterrupt):
                self._server.run([self._socket])
        finally:
            self.work.close()
            self._socket.close()

    def stop(self) -> None:
        self._server.should_exit = True


def _listening(port: int | None) -> socket.socket:
    try:
        return socket.create_server((LOOPBACK, USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return _listening(0)
        problem = f"Port {port} cannot be used: {os.strerror(error.errno or 0)}."
        raise InputError(Fault("--port", problem, "Give another port, or leave out --port.")) from None
