"""MessagePack-RPC to `noisysqp serve`, across broken connections and restarts of the service."""

import os
import socket
import time
from contextlib import suppress
from typing import Any

from ._errors import SolverError, refusal

Pipe = str | os.PathLike[str]

RECONNECT_SECONDS = 10.0
_RETRY_SECONDS = 0.05


class Connection:
    def __init__(self, pipe: Pipe) -> None:
        try:
            import msgpack
        except ImportError:
            raise ImportError("connect= needs the msgpack package: pip install msgpack") from None
        self._msgpack = msgpack
        self._path = os.path.abspath(pipe)
        self._pid = os.getpid()
        self._socket: socket.socket | None = None
        self._is_up = False
        self._lost_requests = False
        self.resent = False
        """Whether the latest call was sent more than once, and so may have run twice."""

    def __del__(self) -> None:
        if hasattr(self, "_socket"):
            self.close()

    def call(self, method: str, arguments: dict[str, Any], patient: bool = True) -> dict[str, Any]:
        """The method's result. If a working connection breaks, the service gets some time to come back."""
        if os.getpid() != self._pid:
            raise SolverError("This connection belongs to the process that this one was forked from.", "forked")
        self.resent = False
        deadline = None
        while True:
            try:
                return self._exchange(method, arguments)
            except OSError as error:
                deadline = deadline or time.monotonic() + RECONNECT_SECONDS
                if not (patient and self._is_up and time.monotonic() < deadline):
                    self._is_up = False
                    raise SolverError(
                        f"The service at {self._path} cannot be reached: {error.strerror or error}. "
                        "`noisysqp serve --pipe PATH` starts one.", "connection_failed") from None
                self.resent = True
                time.sleep(_RETRY_SECONDS)

    def close(self) -> None:
        if self._socket is not None:
            self._socket.close()
            self._socket = None

    def _exchange(self, method: str, arguments: dict[str, Any]) -> dict[str, Any]:
        if method == "ask" and self._lost_requests:
            arguments = arguments | {"reissue": True}
        frame = self._msgpack.packb([0, 0, method, [arguments]])
        try:
            pipe = self._socket or self._open()
            with suppress(BrokenPipeError):  # A service that hangs up on a frame first says why.
                pipe.sendall(frame, socket.MSG_NOSIGNAL)
            while (response := next(self._responses, None)) is None:
                if not (received := pipe.recv(65536)):
                    raise ConnectionResetError("it closed the connection")
                self._responses.feed(received)
        except BaseException:
            # Ctrl-C too can leave half a frame on the wire, or a response that holds requests.
            self.close()
            self._lost_requests = True
            raise

        self._is_up = True
        if not (isinstance(response, list) and len(response) == 4):
            self.close()
            raise SolverError(f"The program at {self._path} is not a NoisySqp service.", "connection_failed")
        if error := response[2]:
            raise refusal(error["message"], error["code"])
        if method == "ask":
            self._lost_requests = False
        result: dict[str, Any] = response[3]
        return result

    def _open(self) -> socket.socket:
        self._responses = self._msgpack.Unpacker(max_buffer_size=0)  # A checkpoint may pass the default 100 MB.
        self._socket = socket.socket(socket.AF_UNIX)
        self._socket.connect(self._path)
        return self._socket
