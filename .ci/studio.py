"""Start the installed `fourbar studio`, load its page, ask it one question, and stop it."""

import json
import re
import signal
import subprocess
import urllib.request

from websockets.sync.client import connect

command = ["fourbar", "studio", "--no-browser", "--json", "--port", "0"]
with subprocess.Popen(command, stdout=subprocess.PIPE) as server:
    try:
        url = json.loads(server.stdout.readline())["url"]
        fetch = urllib.request.build_opener(urllib.request.ProxyHandler({})).open
        page = fetch(url).read().decode()
        for name in re.findall(r'(?:href|src)="(web/[^"]+)"', page):
            assert fetch(url + name).read(), name
        example = json.loads(re.search(r'json">(.*)</script>', page)[1])["example"]
        with connect(url.replace("http", "ws", 1) + "socket") as link:
            question = {"linkage": example["linkage"]}
            link.send(json.dumps({"id": 1, "job": "explore", "question": question}))
            answer = next(x for x in map(json.loads, link) if "id" in x)
        assert "crank-rocker" in answer["value"]["headline"], answer
    finally:
        server.send_signal(signal.SIGTERM)
assert server.returncode == 0
