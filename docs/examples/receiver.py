"""Receives the webhooks of `ncoin watch`. Run: python3 receiver.py SECRET_FILE ADDRESS PORT"""
import base64, hmac, json, sqlite3, sys, time
from http.server import BaseHTTPRequestHandler, HTTPServer

SECRET = base64.b64decode(open(sys.argv[1]).read().strip().removeprefix('whsec_'))
SHOP = sys.argv[2]
MOST_SECONDS, MOST_BYTES = 300, 65536

orders = sqlite3.connect('received.sqlite')
orders.execute('CREATE TABLE IF NOT EXISTS events (id TEXT PRIMARY KEY, body TEXT)')


def is_genuine(headers, body):
    event_id, sent_at = headers.get('webhook-id', ''), headers.get('webhook-timestamp', '')
    digest = hmac.digest(SECRET, f'{event_id}.{sent_at}.'.encode() + body, 'sha256')
    signatures = headers.get('webhook-signature', '').encode().split()
    is_signed = any(hmac.compare_digest(b'v1,' + base64.b64encode(digest), each) for each in signatures)
    return is_signed and abs(time.time() - int(sent_at)) <= MOST_SECONDS


class Receiver(BaseHTTPRequestHandler):
    timeout = 10

    def do_POST(self):
        body = self.rfile.read(min(abs(int(self.headers.get('content-length', 0))), MOST_BYTES))
        if not is_genuine(self.headers, body):
            return self.send_error(401)
        event = json.loads(body)
        # An event can come twice. Store its id in the same transaction as what you do about it.
        with orders:
            is_new = orders.execute('INSERT OR IGNORE INTO events VALUES (?, ?)', (self.headers['webhook-id'], body)).rowcount
            transfer = event['data']
            if is_new and event['type'] == 'transfer.final' and transfer['to'] == SHOP and transfer['from'] != SHOP:
                print(f"Paid {transfer['amount']} base units with the note {transfer['payload']!a}", flush=True)
        self.send_response(204)
        self.end_headers()


HTTPServer(('127.0.0.1', int(sys.argv[3])), Receiver).serve_forever()
