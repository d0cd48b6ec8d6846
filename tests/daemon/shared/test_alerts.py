"""Alerts, against servers on loopback."""

import email
import email.policy
import itertools
import json
import socket
import ssl
import subprocess
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace
from urllib.error import HTTPError

import pytest
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult
from sqlalchemy.exc import OperationalError

from printgauge.daemon.status import unsent_alerts
from printgauge.daemon.upkeep import alert_delivery
from printgauge.daemon.upkeep.alert_delivery import AlertDelivery
from support.station import drain


@pytest.fixture
def webhook(monkeypatch):
    monkeypatch.setenv("no_proxy", "*")

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            notice = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            if server.status == 200:
                server.told.append((notice["condition"], notice["event"]))
            self.send_response(server.status)
            self.send_header("Location", "/login")
            self.end_headers()

        def do_GET(self):
            self.send_response(200)
            self.end_headers()

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.told, server.status = [], 200
        server.settings = f'[alerts]\nwebhook = "http://127.0.0.1:{server.server_port}/hook"\n'
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def mail_server():
    controllers = []

    def start(**options):
        class Mailbox(list):
            async def handle_DATA(self, server, session, envelope):
                self.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
                return "250 OK"

        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
        box = Mailbox()
        box.settings = (
            f'[alerts]\nemail_to = ["qc@lab.example"]\nsmtp_server = "127.0.0.1:{port}"\n'
        )
        controllers.append(Controller(box, "127.0.0.1", port, ready_timeout=60, **options))
        controllers[-1].start()
        return box

    yield start
    for controller in controllers:
        controller.stop()


def test_a_condition_is_told_once_and_its_end_once_across_restarts(make_station, webhook):
    for message in ("jammed", "still jammed", None, None):
        station = make_station(webhook.settings)
        station.alerts.report("scanner", message)
        station.alerts.report("scanner", message)
        drain(AlertDelivery(station, "webhook"))
    assert webhook.told == [("scanner", "raised"), ("scanner", "cleared")]


@pytest.mark.parametrize("status", [500, 302])
def test_alerts_wait_in_order_for_a_server_that_is_down(make_station, webhook, status):
    station, webhook.status = make_station(webhook.settings), status
    station.alerts.report("disk_full", "full")
    station.alerts.report("disk_full", None)
    drain(AlertDelivery(station, "webhook"))
    [unsent] = unsent_alerts(station.store)
    assert (unsent["count"], str(status) in unsent["error"]) == (2, True)
    station, webhook.status = make_station(webhook.settings), 200
    drain(AlertDelivery(station, "webhook"))
    assert webhook.told == [("disk_full", "raised"), ("disk_full", "cleared")]
    assert unsent_alerts(station.store) == []


def test_an_alert_goes_out_even_if_the_database_cannot_be_written(
    make_station, webhook, monkeypatch
):
    station = make_station(webhook.settings)
    station.alerts.report("scanner", "jammed")

    def full():
        raise OperationalError("", None, Exception("database or disk is full"))

    monkeypatch.setattr(station.store.database, "writing", full)
    station.alerts.report("disk_full", "full")
    station.alerts.report("disk_full", "full")
    delivery = AlertDelivery(station, "webhook")
    with pytest.raises(OperationalError):
        delivery.step()  # sent, but it cannot be struck off
    drain(delivery)
    assert webhook.told == [("scanner", "raised"), ("disk_full", "raised")]


def test_mail_carries_names_as_text(make_station, mail_server):
    box = mail_server()
    station = make_station('[station]\nname = "Prüfstand"\n' + box.settings)
    station.alerts.report("watch:/a\r\nBcc: x@y.example", "頁.tif: cannot be taken")
    station.alerts.report("watch:/a\r\nBcc: x@y.example", None)
    drain(AlertDelivery(station, "email"))
    assert [each["Subject"] for each in box] == [
        "printgauge Prüfstand: watch raised",
        "printgauge Prüfstand: watch cleared",
    ]
    assert (box[0]["Bcc"], box[0].get_content().strip()) == (None, "頁.tif: cannot be taken")


def test_mail_logs_in_only_over_tls_that_it_can_verify(
    make_station, mail_server, tmp_path, monkeypatch
):
    request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj /CN=test"
    request += " -addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out cert.pem"
    subprocess.run(["openssl", *request.split()], cwd=tmp_path, check=True, capture_output=True)
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    context.load_cert_chain(tmp_path / "cert.pem", tmp_path / "key.pem")
    box = mail_server(
        tls_context=context,
        auth_required=True,
        authenticator=lambda *given: AuthResult(success=tuple(given[-1]) == (b"qc", b"open up")),
    )
    (tmp_path / "password").write_text("open up\n")
    login = 'smtp_security = "starttls"\nsmtp_user = "qc"\nsmtp_password_file = "password"'
    station = make_station(box.settings + login)
    station.alerts.report("scanner", "jammed")
    drain(AlertDelivery(station, "email"))
    assert (box, "CERTIFICATE_VERIFY_FAILED" in unsent_alerts(station.store)[0]["error"]) == (
        [],
        True,
    )
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "cert.pem"))
    drain(AlertDelivery(station, "email"))
    assert len(box) == 1


def test_an_alert_that_is_refused_for_good_holds_up_no_other(make_station, monkeypatch):
    sent, now = [], itertools.count(0, 1000)

    def post(_, notice):
        if notice["condition"] == "odd":
            raise HTTPError("", 422, "Unprocessable", None, None)
        sent.append(notice["condition"])

    monkeypatch.setattr(alert_delivery, "post", post)
    monkeypatch.setattr(alert_delivery, "time", SimpleNamespace(monotonic=lambda: next(now)))
    station = make_station('[alerts]\nwebhook = "http://127.0.0.1/"')
    for condition in ("odd", "scanner", "disk_full"):
        station.alerts.report(condition, "trouble")
    worker = AlertDelivery(station, "webhook")
    for _ in range(4):
        worker.step()
    assert (sent, station.alerts.next_message("webhook")) == (["scanner", "disk_full"], None)
