import http.client
import http.server
import subprocess
import threading
from urllib.parse import urlsplit

import pandas as pd
import pytest
from conftest import KEY, first, measure, smart

import smartfunctions


@pytest.fixture
def relay(server):
    """Passes requests on, but loses the answer to each stage's first close request, and notes the largest body."""

    class Relay(http.server.BaseHTTPRequestHandler):
        lost = set()
        largest = 0

        def do_GET(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            Relay.largest = max(Relay.largest, len(body))
            onward = http.client.HTTPConnection(urlsplit(server).netloc)
            onward.request(self.command, self.path, body, {"x-functions-key": self.headers.get("x-functions-key", "")})
            answer = onward.getresponse()
            content = answer.read()
            is_lost = "/close" in self.path and self.path not in Relay.lost
            Relay.lost |= {self.path} if is_lost else set()
            self.send_response(503 if is_lost else answer.status)
            self.send_header("Content-Type", answer.getheader("Content-Type", "text/plain"))
            self.end_headers()
            self.wfile.write(content)

        do_PUT = do_POST = do_DELETE = do_GET

        def log_message(self, *_):
            pass

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Relay) as listener:
        threading.Thread(target=listener.serve_forever, daemon=True).start()
        Relay.address = f"http://127.0.0.1:{listener.server_port}"
        yield Relay
        listener.shutdown()


def test_a_collector_outlasts_lost_answers_and_gets_a_folders_results(server, relay, tmp_path, monkeypatch):
    settings = {"noise": "gaussian", "max_stages": 2}
    owner = smartfunctions.create(f"{server}/api/experiments/loop?code={KEY}", **settings)
    key = smart("key", "create", f"{owner.target}?code={KEY}", "--role", "collector").strip()
    arguments = []
    start = subprocess.Popen
    monkeypatch.setattr(subprocess, "Popen", lambda words, **rest: arguments.extend(words) or start(words, **rest))
    collector = smartfunctions.open(f"{relay.address}/api/experiments/loop", key=key)
    sizes = []

    collector.collect(lambda asked: sizes.append(len(asked)) or measure(asked), range(100_000))

    assert len(sizes) == len(relay.lost) == 2 and relay.largest < 1 << 20
    assert owner.wait(2)["state"] == "complete"
    local = smartfunctions.create(tmp_path / "x", **settings)
    local.collect(measure, range(100_000))
    pd.testing.assert_frame_equal(owner.results(), local.results())
    assert owner.explain(20) == local.explain(20)
    assert not [word for word in [*arguments, repr(owner)] if key in word or KEY in word]
    with pytest.raises(smartfunctions.AccessError):
        collector.results()


def test_a_server_refuses_as_a_folder_does(server):
    url = f"{server}/api/experiments/refusals"
    with pytest.raises(smartfunctions.AccessError):
        smartfunctions.create(url)

    experiment = smartfunctions.create(url, key=KEY, noise="gaussian")
    experiment.tell(first([f"{unit:04}" for unit in range(300)]))
    with pytest.raises(smartfunctions.LikelyMistakeError):
        experiment.tell(experiment.ask().assign(value=float("nan")))
    assert len(experiment.ask()["unit"][0]) == 4
