"""The server's guards, and its answers, without a browser."""

import http.client
import itertools
import json
import math
import socket
import subprocess
import urllib.parse

import numpy as np
import pytest
from websockets.exceptions import ConnectionClosed, InvalidStatus
from websockets.sync.client import connect

import fourbar as fb
from fourbar.studio import jobs, transfers
from fourbar.studio.work import EXAMPLE
from tests.studio.driving import COMMAND, FOOT

LINKAGE = EXAMPLE["linkage"]
WISH = EXAMPLE["wish"] | {"points": [{"at": x} for x in FOOT.tolist()]}


def request(server, path, body=None, **headers):
    connection = http.client.HTTPConnection("127.0.0.1", server.port, timeout=60)
    address = urllib.parse.urlsplit(server.url).path + path if path[:1] != "/" else path
    connection.request("GET" if body is None else "POST", address, body, headers)
    response = connection.getresponse()
    return response.status, response.read(), response.headers


def ask(link, number, job, **question):
    link.send(json.dumps({"id": number, "job": job, "question": question}))


def replies(link):
    while True:
        if "compiling" not in (reply := json.loads(link.recv(timeout=240))):
            yield reply


def test_only_the_whole_address_opens_it_and_only_from_its_own_page(server):
    status, page, headers = request(server, "", Origin=server.origin)
    assert status == 200 and b"fourbar studio" in page
    assert "default-src 'none'" in headers["Content-Security-Policy"]
    assert "unsafe" not in headers["Content-Security-Policy"]
    for path in ("/", "/web/studio/main.js", "/wrong/", "/%C3%A9/", "/socket"):
        assert request(server, path)[0] == 403
    for header in ({"Host": "example.test"}, {"Origin": "http://example.test"}, {"Origin": "null"}):
        assert request(server, "", **header)[0] == 403
        assert request(server, "upload?name=a.csv", b"0,0", **header)[0] == 403
    with pytest.raises(InvalidStatus):
        connect(server.socket, origin="http://example.test")
    with pytest.raises(InvalidStatus):
        connect(f"ws://127.0.0.1:{server.port}/wrong/socket")


def test_it_reads_no_path_that_a_request_names(server, tmp_path):
    for path in ("web/../cli/studio.py", "web/%2e%2e/errors.py", "web/studio/page.html"):
        assert request(server, path)[0] == 404
    (own := tmp_path / "own.csv").write_text("1,2\n3,4\n5,9\n")
    reply = json.loads(request(server, f"upload?name={own}", b"0,0\n7,0\n7,7\n")[1])
    assert [x["at"] for x in reply["value"]["wish"]["points"]] == [[0, 0], [7, 0], [7, 7]]
    reply = json.loads(request(server, f"download?name={tmp_path}/a.dxf", json.dumps(EXAMPLE))[1])
    assert "parts.dxf" in reply["error"]["message"]
    assert list(tmp_path.iterdir()) == [own]


def test_a_bad_upload_gets_the_readers_own_message(server, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, data in {
        "a.csv": b"x,y\n0,0\n1,oops\n2,2\n",
        "a.svg": b"<svg",
        "a.xlsx": b"PK\3\4",
    }.items():
        (tmp_path / name).write_bytes(data)
        with pytest.raises(fb.FourBarError) as own:
            fb.read_points(name)
        reply = json.loads(request(server, f"upload?name={name}", data)[1])
        assert reply["error"]["message"] == own.value.worded()
    status, words, _ = request(server, "upload?name=big.csv", b"", **{"Content-Length": "9" * 11})
    assert status == 413 and b"big.csv" in words


MALFORMED = [
    "",
    "{",
    "[" * 100_000,
    "[]",
    b"\xff\xfe\x00",
    '{"id": "one", "job": "explore", "question": {}}',
    '{"id": 1, "job": "__import__", "question": {}}',
    '{"id": 1, "job": "explore", "question": {}}',
    '{"id": 1, "job": "explore", "question": {"linkage": NaN}}',
    json.dumps({"id": 1, "job": "explore", "question": {"linkage": LINKAGE | {"crank": math.inf}}}),
    json.dumps({"id": 1, "job": "explore", "question": {"linkage": LINKAGE | {"ground": 900}}}),
    " " * 1_500_000,
]


def test_a_malformed_or_oversized_message_is_refused_and_the_server_goes_on(server):
    with connect(server.socket) as link:
        for message in MALFORMED:
            link.send(message)
            assert "failed here" not in next(replies(link))["error"]["message"]
        ask(link, 2, "explore", linkage=LINKAGE)
        assert "crank-rocker" in next(replies(link))["value"]["headline"]
        with pytest.raises(ConnectionClosed):
            link.send(" " * 5_000_000)
            next(replies(link))
    assert request(server, "")[0] == 200


def test_a_flood_is_refused_and_the_last_question_that_was_taken_is_answered(server):
    with connect(server.socket, max_queue=None) as link:
        for number in range(5000):
            ask(link, number, "instant", linkage=LINKAGE, extras=[])
        link.send("{}")
        heard = list(itertools.takewhile(lambda x: x["id"] is not None, replies(link)))
        refused = {x["id"] for x in heard if "busy" in x}
        assert refused
        last = max(set(range(5000)) - refused)
        assert "value" in next(x for x in itertools.chain(heard, replies(link)) if x["id"] == last)


def test_a_newer_search_cancels_an_older_one_and_analysis_is_answered_meanwhile(server):
    with connect(server.socket) as link:
        ask(link, 1, "search", wish=WISH | {"min_transmission_angle": 10})
        ask(link, 2, "search", wish=WISH)
        ask(link, 3, "explore", linkage=LINKAGE)
        heard = []
        for reply in replies(link):
            heard.append((reply["id"], reply.get("more", False)))
            if heard[-1] == (2, False):
                break
    assert (3, False) in heard and (2, True) in heard and (1, False) not in heard
    own = fb.synthesis.path(FOOT, min_transmission_angle=np.radians(30))
    assert [x["max_error"] for x in reply["value"]["designs"]] == [x.max_error for x in own]


def test_a_port_in_use_and_a_bad_file_get_clear_errors(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as other:
        port = str(other.getsockname()[1])
        ran = subprocess.run([*COMMAND, "--port", port], capture_output=True, text=True, timeout=60)
    assert ran.returncode == 2
    assert f"port {port}: it is in use" in ran.stderr and "--port" in ran.stderr
    (newer := tmp_path / "work.json").write_text(json.dumps(EXAMPLE | {"version": 2}))
    with pytest.raises(fb.FourBarError, match="upgrade fourbar"):
        transfers.opened_from(newer)


def damaged(value):
    """Copies of some JSON, each with one entry of the wrong kind."""
    yield from (None, "text", [], -1, 1e300)
    entries = (
        value.items()
        if isinstance(value, dict)
        else enumerate(value[:1])
        if isinstance(value, list)
        else ()
    )
    for key, entry in entries:
        for other in damaged(entry):
            yield value | {key: other} if isinstance(value, dict) else [other, *value[1:]]


def test_no_damage_to_saved_work_gets_past_without_a_message():
    force = {"type": "force", "point": "crank.Q1", "value": [0, 1]}
    load = EXAMPLE["load"] | {"loads": [force], "points": {"crank.Q1": [5, 0]}}
    work = EXAMPLE | {"load": load, "wish": WISH | {"points": WISH["points"][:3]}}
    outcomes = set()
    for other in damaged(work):
        reply = jobs.answer("script", {"work": other})
        outcomes.add("error" in reply)
        assert "failed here" not in reply.get("error", {}).get("message", ""), other
    assert outcomes == {True, False}


def test_a_linkage_file_opens_with_its_loads_and_comes_back_the_same(tmp_path):
    machine = fb.Machine(
        fb.FourBar(0.3, 0.1, 0.26, 0.18, origin=(1, 2), angle=0.5).drawn_at(1.0, "crossed"),
        masses={"crank": fb.Mass(0.8, center=(0.05, 0.01), inertia=6.7e-4)},
        points={"crank.E": (0.15, 0)},
        loads=[
            fb.multibody.Force("crank.E", (0, -15)),
            fb.multibody.TorsionSpring("rocker", stiffness=2, angle=1),
        ],
        gravity=(0, -9.81),
        unit="m",
    )
    fb.save(machine, tmp_path / "arm.toml")
    work = json.loads(json.dumps(transfers.opened_from(tmp_path / "arm.toml")["work"]))
    (tmp_path / "again.toml").write_bytes(transfers.written(work, "linkage.toml"))
    assert (tmp_path / "again.toml").read_text() == (tmp_path / "arm.toml").read_text()
