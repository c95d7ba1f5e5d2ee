"""The socket file, signals, flags and expiry."""

import os
import signal
import socket
import stat
import subprocess

import pytest
from service_support import BATCH, NOISYSQP, PATIENCE, eventually, refused, without_root_rights


def assert_refuses_to_start(service, cause):
    code, errors = service.wait()
    assert code == 2 and cause in errors and errors.count("\n") == 1, errors


def test_only_the_owner_can_connect(serve, folder):
    folder.chmod(0o755)
    service = serve(umask=0)
    assert stat.S_IMODE(service.pipe.stat().st_mode) == 0o600
    if os.geteuid() == 0:
        os.seteuid(65534)
        try:
            with socket.socket(socket.AF_UNIX) as stranger, pytest.raises(PermissionError):
                stranger.connect(str(service.pipe))
        finally:
            os.seteuid(0)


@pytest.mark.parametrize("make", [
    lambda path: path.write_text("results"), lambda path: path.mkdir(), os.mkfifo,
    lambda path: path.symlink_to("nowhere")], ids=["file", "folder", "fifo", "link"])
def test_what_a_user_keeps_at_the_path_stays(launch, folder, make):
    make(folder / "pipe")
    before = (folder / "pipe").lstat()
    assert_refuses_to_start(launch(), "is not a socket")
    assert (os.listdir(folder), (folder / "pipe").lstat()[:7]) == (["pipe"], before[:7])


def test_a_file_put_in_place_of_the_socket_stays(serve):
    service = serve()
    service.pipe.unlink()
    service.pipe.write_text("results")
    service.process.terminate()
    assert (service.wait()[0], service.pipe.read_text()) == (0, "results")


def test_a_live_pipe_is_not_taken_over(serve, launch):
    first = serve()
    first.connect().first_request()
    for _ in range(2):
        assert_refuses_to_start(launch(), "Another service")
    assert first.connect().call("list")["solvers"] == ["s"]


def test_another_programs_socket_is_not_taken_over(launch, folder):
    with socket.socket(socket.AF_UNIX) as other, socket.socket(socket.AF_UNIX) as caller:
        other.bind(str(folder / "pipe"))
        other.listen()
        assert_refuses_to_start(launch(), "Another program is listening")
        caller.connect(str(folder / "pipe"))


def test_one_of_several_services_takes_a_stale_socket(serve, launch):
    serve().kill()
    rivals = [launch() for _ in range(4)]
    lines = [rival.read_log() for rival in rivals]
    assert sum(line.startswith("Listening") for line in lines) == 1, lines
    assert rivals[0].connect().call("list")["solvers"] == []


def test_a_path_that_cannot_hold_a_socket_is_named(launch, folder):
    assert_refuses_to_start(launch(pipe=folder / ("p" * 100)), "the limit for a socket is 103")
    assert_refuses_to_start(launch(pipe=folder / "missing/pipe"), "folder does not exist")
    folder.chmod(0o500)
    assert_refuses_to_start(launch(prefix=without_root_rights()), "no permission")


@pytest.mark.parametrize("ending", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_ends_it_cleanly(serve, folder, ending):
    service = serve(preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    client = service.connect()
    client.first_request()
    service.process.send_signal(ending)
    assert (service.wait(), client.receive(), os.listdir(folder)) == ((0, ""), None, [])


@pytest.mark.parametrize("end", [lambda process: process.stdin.close(), subprocess.Popen.terminate])
def test_stdio_ends_cleanly(launch, end):
    service = launch(pipe=None)
    service.connect().first_request()
    end(service.process)
    assert (service.wait(), service.process.stdout.read()) == ((0, ""), b"")


@pytest.mark.parametrize("flags, cause", [
    ([], "either --pipe"),
    (["--stdio", "--pipe", "p"], "either --pipe"),
    (["--pipe", ""], "empty"),
    (["--stdio", "--state", ""], "Cannot keep state"),
    (["--stdio", "--max-clients", "many"], "--max-clients is 'many'"),
    (["--stdio", "--max-solvers", "0"], "solvers is 0"),
    (["--stdio", "--idle-seconds", "NaN"], "idle time in seconds is NaN"),
])
def test_bad_flags_are_named(flags, cause, folder):
    run = subprocess.run([NOISYSQP, "serve", *flags], input="", capture_output=True, text=True, timeout=PATIENCE,
                         cwd=folder)
    assert run.returncode == 2 and cause in run.stderr, run.stderr


def test_an_idle_solver_expires_and_a_busy_one_does_not(serve, folder):
    client = serve("--idle-seconds", 2, "--state", folder / "state").connect()
    for name in "busy", "idle":
        client.call("create", solver=name, **BATCH)
    eventually(lambda: client.samples("busy") == 0 and client.call("list")["solvers"] == ["busy"])
    with refused("unknown_solver", "expired"):
        client.call("ask", solver="idle")
    assert [path.name for path in folder.glob("state/*-solver")] == ["busy.nsqp-solver"]
